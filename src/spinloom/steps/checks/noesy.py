"""Checks of a given assignment, and of NOESY lists against it."""

from __future__ import annotations

from spinloom.model.errors import warn
from spinloom.model.plan import noesy_entries
from spinloom.model.shift_list import AssignedShift
from spinloom.steps.checks import Inspection


def check(inspection: Inspection) -> None:
    sequence, shifts = inspection.sequence, _given_shifts(inspection)
    entries = noesy_entries(inspection.settings, inspection.catalogue)
    if not entries:
        return
    from spinloom.steps.noesy import read_noesy, refuse_repeats

    if not inspection.plan.runs("assign_noes"):
        _without_shifts(inspection)
    lists = []
    for entry in entries:
        if entry.keep_labels:
            warn(f"{entry.file} has `keep_labels`, but the labels of a NOESY list are not used.")
        with inspection.noting():
            lists.append(read_noesy(entry, inspection.catalogue, inspection.dataset))
            # Beside backbone experiments, the given shifts are only a part of those to come.
            if sequence and shifts and not inspection.plan.runs("glide_sequence"):
                lists[-1].fitted(sequence, shifts)
    refuse_repeats(lists)


def _given_shifts(inspection: Inspection) -> list[AssignedShift]:
    settings = inspection.settings
    if settings.assignment.shifts and not settings.sequence:
        remedy = "A NEF or NMR-STAR file that has the shifts may be named there too."
        inspection.refuse("`assignment: shifts` needs a `sequence`.", remedy)
    if settings.assignment.shifts and inspection.sequence:
        from spinloom.steps.noesy import given_shifts

        with inspection.noting():
            path = inspection.dataset / settings.assignment.shifts
            return given_shifts(path, inspection.sequence)
    return []


def _without_shifts(inspection: Inspection) -> None:
    """An error only if the run would give nothing else."""
    settings = inspection.settings
    remedy = (
        "Give a `sequence`, and this sample's shifts as `assignment: {shifts: FILE}` or backbone"
        " experiments that link residues."
    )
    if settings.hsqc or settings.measured or inspection.backbone_lists or settings.paramagnetic:
        warn(f"The NOESY lists are not used, since there are no assigned shifts. {remedy}")
    elif not settings.assignment.shifts:
        inspection.refuse("has NOESY lists, but no shifts to assign them by.", remedy)
