"""Checks of a given assignment, and of the lists that give side chains and NOEs."""

from __future__ import annotations

from spinloom.model.errors import warn
from spinloom.model.plan import side_chain_entries
from spinloom.steps.checks import Inspection


def check(inspection: Inspection) -> None:
    _check_given_shifts(inspection)
    found = side_chain_entries(inspection.settings, inspection.catalogue)
    if not (entries := [(entry, e) for entry, e in found if e.is_for_side_chains]):
        return
    from spinloom.steps.side_chains import read_strips, refuse_repeats

    if not inspection.plan.runs("listed_side_chains"):
        _without_shifts(inspection)
    for entry, experiment in entries:
        if entry.keep_labels:
            warn(f"{entry.file} has `keep_labels`, but only those of backbone lists are used.")
        with inspection.noting():
            read_strips(
                entry,
                entry.name_among(inspection.settings.peak_lists),
                experiment,
                inspection.dataset,
            )
    refuse_repeats([entry for entry, _ in entries])


def _check_given_shifts(inspection: Inspection) -> None:
    settings = inspection.settings
    if settings.assignment.shifts and not settings.sequence:
        remedy = "A NEF or NMR-STAR file that has the shifts may be named there too."
        inspection.refuse("`assignment: shifts` needs a `sequence`.", remedy)
    if settings.assignment.shifts and inspection.sequence:
        from spinloom.steps.noesy import given_shifts

        with inspection.noting():
            path = inspection.dataset / settings.assignment.shifts
            given_shifts(path, inspection.sequence)


def _without_shifts(inspection: Inspection) -> None:
    """An error only if the run would give nothing else."""
    settings = inspection.settings
    remedy = (
        "Give a `sequence`, and this sample's shifts as `assignment: {shifts: FILE}` or backbone"
        " experiments that link residues."
    )
    if settings.hsqc or settings.measured or inspection.backbone_lists or settings.paramagnetic:
        warn(f"The NOESY and TOCSY lists are not used, since no shift is assigned. {remedy}")
    elif not settings.assignment.shifts:
        inspection.refuse("has NOESY or TOCSY lists, but no shifts to assign them by.", remedy)
