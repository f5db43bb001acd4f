"""Whether the projections that were recorded are enough to find amides and to pair signals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.experiments.raw_sources import is_raw_entry
from spinloom.formats.settings.config import load_catalogue
from spinloom.model.errors import InputError, warn
from spinloom.model.experiment import Experiment, experiments_named, has_link
from spinloom.model.plan import role_of
from spinloom.model.settings import Settings
from spinloom.model.spectrum import Measurement
from spinloom.steps.checks import Check

_ONE_COLUMN = (0.0, 0.0)
"""The coefficients decide these checks, so the planes need not be read."""


def checks(settings: Settings, dataset: Path) -> Iterator[Check]:
    if not settings.measured:
        return
    from spinloom.decomposition.intervals import choose_anchor

    catalogue, read = load_catalogue(settings), []
    for entry in (entry for entry in settings.measured if not is_raw_entry(entry, dataset)):
        try:
            read.append(read_measurement(entry, dataset, catalogue, _ONE_COLUMN))
        except InputError:
            continue  # the check of the spectra has said why
    names = (experiments_named(e.experiment, catalogue.projections) for e in settings.measured)
    counts = Counter(found[0] for found in names if len(found) == 1)
    declared = [catalogue.projections[name] for name in counts]
    twice = [name for name, count in counts.items() if count > 1]
    yield from (partial(_refuse_repeated, name, dataset) for name in twice)
    backbone = [found for found in read if role_of(found.experiment) == "backbone"]
    if len(read) == len(settings.measured) and not twice:
        yield partial(choose_anchor, backbone) if backbone else _warn_without_backbone
    if len(declared) == len(settings.measured) and settings.sequence and not settings.peak_lists:
        yield partial(_check_links, [e for e in declared if role_of(e) == "backbone"])
    further = [found for found in read if role_of(found.experiment) != "backbone"]
    yield from (partial(_check_pairing, found, backbone) for found in further)
    if settings.decomposition.method == "shapes":
        yield from (partial(_check_shapes, found) for found in read)
    noesies = sorted({found.name for found in read if role_of(found.experiment) == "noe"})
    if len(noesies) > 1:
        yield partial(_refuse_second_noesy, noesies, dataset)


def _refuse_repeated(name: str, dataset: Path) -> None:
    raise InputError(
        f"{name} is listed twice under `projections` and `spectra`.",
        file=dataset / "config.yaml",
        remedy="Put all its projections into one table, or keep one spectrum of it.",
    )


def _refuse_second_noesy(names: list[str], dataset: Path) -> None:
    raise InputError(
        f"{' and '.join(names)} are both NOESY experiments, and contacts are read from only one.",
        file=dataset / "config.yaml",
        remedy="Keep one of them under `projections`.",
    )


def _check_links(backbone: list[Experiment]) -> None:
    sites = (site for experiment in backbone for site in experiment.sites)
    if any(experiment.peaks for experiment in backbone) and not has_link(sites):
        warn(
            "The experiments show no atom both in a residue and from its neighbour, so nothing"
            " can be linked. Add an HNCA, HNCACB, HNCACO, APSY-HACANH or HBHACBCANH."
        )


def _check_shapes(found: Measurement) -> None:
    from spinloom.decomposition.geometry import Geometry
    from spinloom.decomposition.shape_signals import require_shape_planes

    require_shape_planes(Geometry(found), paired=role_of(found.experiment) != "backbone")


def _warn_without_backbone() -> None:
    warn("The projections are not used: TOCSY and NOESY need a backbone experiment beside them.")


def _check_pairing(projections: Measurement, backbone: list[Measurement]) -> None:
    from spinloom.decomposition.diadecomp import missing_projections

    def has_carbonyl(found: Measurement) -> bool:
        return "CO" in found.axes and "CO" in found.experiment.root

    missing = missing_projections(projections, [])
    if backbone and has_carbonyl(projections) and not any(map(has_carbonyl, backbone)):
        missing = missing or "it evolves CO, which no backbone experiment does."
    if missing:
        warn(f"{projections.name} ({projections.source}) cannot be paired: {missing}")
