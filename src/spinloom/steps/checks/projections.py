"""Whether the projections that were recorded are enough to find amides and to pair signals."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress

from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.experiments.raw_sources import is_raw_entry
from spinloom.model.errors import InputError, warn
from spinloom.model.experiment import Experiment, experiments_named, has_link
from spinloom.model.plan import role_of
from spinloom.model.spectrum import Measurement
from spinloom.steps.checks import Inspection

_ONE_COLUMN = (0.0, 0.0)
"""The coefficients decide these checks, so the planes need not be read."""


def check(inspection: Inspection) -> None:
    settings, dataset, catalogue = inspection.settings, inspection.dataset, inspection.catalogue
    if not settings.measured:
        return
    from spinloom.decomposition.intervals import choose_anchor

    read = []
    for entry in (entry for entry in settings.measured if not is_raw_entry(entry, dataset)):
        with suppress(InputError):  # the check of the spectra has said why
            read.append(read_measurement(entry, dataset, catalogue, _ONE_COLUMN))
    names = (experiments_named(e.experiment, catalogue.projections) for e in settings.measured)
    counts = Counter(found[0] for found in names if len(found) == 1)
    twice = [name for name, count in counts.items() if count > 1]
    for name in twice:
        inspection.refuse(
            f"{name} is listed twice under `projections` and `spectra`.",
            "Put all its projections into one table, or keep one spectrum of it.",
        )
    backbone = [found for found in read if role_of(found.experiment) == "backbone"]
    if len(read) == len(settings.measured) and not twice:
        with inspection.noting():
            if backbone:
                choose_anchor(backbone)
            else:
                warn(
                    "The projections are not used: TOCSY and NOESY need a backbone experiment"
                    " beside them."
                )
    others = inspection.backbone_lists or settings.assignment.shifts
    if len(counts) == len(settings.measured) and settings.sequence and not others:
        declared = [catalogue.projections[name] for name in counts]
        _check_links([e for e in declared if role_of(e) == "backbone"])
    for found in read:
        with inspection.noting():
            if role_of(found.experiment) != "backbone":
                _check_pairing(found, backbone)
            if settings.decomposition.method == "shapes":
                _check_shapes(found)
    noesies = sorted({found.name for found in read if role_of(found.experiment) == "noe"})
    if len(noesies) > 1:
        inspection.refuse(
            f"{' and '.join(noesies)} are both NOESY experiments, and contacts are read from only"
            " one.",
            "Keep one of them under `projections`.",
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


def _check_pairing(projections: Measurement, backbone: list[Measurement]) -> None:
    from spinloom.decomposition.diadecomp import missing_projections

    known = {axis for found in backbone for axis in found.axes if axis in found.experiment.root}
    if missing := missing_projections(projections, known):
        warn(f"{projections.name} ({projections.source}) cannot be paired: {missing}")
