"""What the rules hand to the steps of a data set with raw data."""

import json
import re
import runpy
import shlex
from argparse import Namespace

import numpy as np

from spinloom.decomposition import diadecomp
from spinloom.formats.experiments import measurements
from spinloom.formats.results.components import read_components, write_components, write_layout
from spinloom.formats.settings.config import load_settings
from spinloom.model.component import Component, RecordedAxis, Signal
from spinloom.model.interval import Layout
from spinloom.model.trace import Trace
from spinloom.steps.simulate import write_dataset
from spinloom.steps.step import Step


def mirrored_cconh(protein):
    """By its shifts alone, this axis would be turned."""
    carbons = [80 - s.shift for s in protein.shifts if s.atom[0] == "C" and s.atom[1:]]
    signals = tuple(Signal("CCONH", {"C": ppm}, {"C": 0.01}, 1.0, 10.0) for ppm in carbons)
    trace = Trace("CCONH", ("C",), np.array([40.0]), np.array([70.0]), *np.ones((3, 1, 1)))
    axes = (RecordedAxis("CCONH", "C", 40.0, 70.0, 70.0),)
    return [Component(1, 1, "backbone", {}, {}, 10.0, signals, traces=(trace,), axes=axes)]


def test_the_pairing_keeps_the_configured_direction_of_an_axis(dataset_at, tmp_path, monkeypatch):
    dataset = dataset_at(tmp_path / "raw")
    small = {"points": 8, "nitrogen_points": 8, "direct_points": 64, "hsqc": False}
    spectra = ["HNCO", "CCONH"]
    made = write_dataset(dataset.folder, 70, projections=[], spectra=spectra, raw=True, **small)
    dataset.configure(raw=[{"file": "2/ser", "axes": {"C": {"reversed": False}}}])
    planned = dataset.snakemake("pairs", "--dry-run", "--printshellcmds").stdout
    words = shlex.split(re.findall(r"Shell command: (.*pair_diadecomp\.py.*)", planned)[0])
    settings = load_settings(None, json.loads(words[words.index("--settings") + 1]))

    # The script gets the rule's settings, and the fit is replaced by its result.
    monkeypatch.setattr(measurements, "read_measurement", lambda *_: None)
    monkeypatch.setattr(diadecomp, "pair_experiment", lambda *_: mirrored_cconh(made.protein))
    files = Namespace(**{k: tmp_path / k for k in ("components", "intervals", "output", "table")})
    write_components(files.components, [])
    write_layout(files.intervals, Layout([], [], []))
    runpy.run_path(words[1])["main"](Step(files, settings, dataset.folder))
    (amide,) = read_components(files.output)
    assert not amide.axis("CCONH", "C").convention.reversed
