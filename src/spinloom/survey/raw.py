"""Finds the raw data in a spectrometer's directory, and tells their experiments."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from spinloom.formats.experiments.cubes import fitting_cubes
from spinloom.formats.raw import is_raw, open_raw
from spinloom.formats.raw.bruker import state_of
from spinloom.model.acquisition import Acquisition
from spinloom.model.errors import InputError, collected_warnings
from spinloom.model.experiment import Catalogue
from spinloom.model.pulse_programs import other_kind
from spinloom.processing.referencing import carriers_by_protons
from spinloom.survey.cubes import Recognised, by_name
from spinloom.survey.names import first_named, name_parts


def raw_in(path: Path) -> Path | None:
    """The raw data that a file or folder holds, unless it has a spectrum that is better used."""
    if (
        (path / "acqus").exists()
        and not (path / "ser").exists()
        and not any(path.glob("pdata/*/[23]rr*"))
    ):
        cause = "a 1D spectrum." if (path / "fid").exists() else "it was set up, but not recorded."
        raise InputError(cause, file=path)
    if not (path / "ser").is_file():
        return path if is_raw(path) else None
    # The 2rr of a 3D experiment is only one of its planes.
    cube, state = (path / "acqu3s").exists(), state_of(path)
    if not any(path.glob(f"pdata/*/{'3rrr' if cube else '2rr'}")) or state == "stale":
        return path / "ser"
    # An HSQC that nobody has referenced has had no more than a quick look, and it sets the scale.
    if state == "unreferenced" and not cube:
        with suppress(InputError), collected_warnings():
            if [axis.element for axis in open_raw(path / "ser").indirect] == ["N"]:
                return path / "ser"
    return None


def best_first(raw: Mapping[str, Acquisition]) -> list[str]:
    """Of repeats, the one that was recorded to its end, then the longer, then the later."""

    def merit(name: str) -> tuple[bool, int, list[int]]:
        numbers = [int(number) for number in re.findall(r"\d+", name)]
        return raw[name].complete, len(raw[name].steps), numbers

    return sorted(raw, key=merit, reverse=True)


def raw_cubes(raw: Mapping[str, Acquisition], catalogue: Catalogue) -> dict[str, Recognised]:
    """By the pulse program or the folder's name, where these fit the nuclei and the sweeps."""
    found = {}
    for name in (name for name in best_first(raw) if len(raw[name].indirect) == 2):
        axes = zip(raw[name].indirect, carriers_by_protons(raw[name])[1:], strict=True)
        third = [
            (axis.element, carrier + axis.sweep_ppm * np.array([0.5, -0.5]))
            for axis, carrier in sorted(axes, key=lambda pair: pair[0].element == "N")
        ]
        fitting = fitting_cubes(*third[0], catalogue) if third[1][0] == "N" else {}
        parts = name_parts(name.removesuffix("/ser"))
        found[name] = by_name([raw[name].program, *parts], fitting, catalogue)
    return found


def why_no_hsqc(acquisition: Acquisition, catalogue: Catalogue) -> str:
    """Empty if a 2D experiment may serve as the HSQC."""
    program = acquisition.program
    if acquisition.indirect[0].element != "N":
        return "a 2D experiment without a 15N axis."
    if kind := other_kind([program]):
        return f"by its pulse program it is {kind}."
    if any(first_named([program], catalogue.projections)):
        return f"a plane or a projection of {program}. Projections need a table of coefficients."
    return ""
