from pathlib import Path

import pytest

from spinloom.cli.outline import outline
from spinloom.model.errors import collected_warnings, warn
from spinloom.model.plan import plan_steps
from spinloom.model.settings import Settings

SPECTRA = [{"experiment": name, "file": "a"} for name in ("HNCACB", "CCONH")]


@pytest.mark.parametrize(
    ("config", "runs", "more"),
    [
        ({"hsqc": "a"}, "peak picking, NMR-Profile, report", ["a backbone assignment, from a"]),
        ({"spectra": SPECTRA}, "spin systems, report", ["the config has no `sequence`"]),
        ({"spectra": SPECTRA, "sequence": "s"}, "side chains", ["NH-NOESY-NH projections"]),
        ({"peak_lists": SPECTRA, "sequence": "s"}, "side chains", ["`hsqc`", "beside backbone"]),
    ],
)
def test_the_outline_names_the_steps_and_what_more_data_would_add(catalogue, config, runs, more):
    steps = plan_steps(Settings.model_validate(config), catalogue).reasons
    start, *offers = outline(Path("my data"), steps).split("\n  - ")
    assert runs in " ".join(start.split())
    assert all(words in offer for words, offer in zip(more, offers, strict=True))
    assert offers[-1].endswith("`spinloom check 'my data'` lists every step.")


@pytest.mark.parametrize("dataset", ["data", ".", "../data", "/home/a  (b)/data"])
def test_warnings_name_files_from_the_data_set(dataset):
    with collected_warnings(Path(dataset)) as doubts:
        warn(f"{Path(dataset, 'data2/a.list')} differs from {Path(dataset, '../my-data/b')}.")
        warn("data2/a.list differs from ../my-data/b.")
    assert doubts == ["data2/a.list differs from ../my-data/b."]
