"""Checks of the sequence, and of what the config says about its residues."""

from __future__ import annotations

from pathlib import Path

from spinloom.assignment.constraints import check_residues
from spinloom.formats.proteins.sequences import configured_sequence
from spinloom.formats.shifts.constraints import read_constraints, read_shift_decisions
from spinloom.formats.shifts.lists import read_shifts
from spinloom.formats.shifts.talos import read_talos
from spinloom.model.errors import warn
from spinloom.model.sequence import ProteinSequence
from spinloom.steps.checks import Inspection
from spinloom.structure.restraints import check_disulfides


def check(inspection: Inspection) -> None:
    settings, dataset, sequence = inspection.settings, inspection.dataset, inspection.sequence
    with inspection.noting():
        configured_sequence(settings, dataset)
    if sequence:
        with inspection.noting():
            check_disulfides(sequence, settings.disulfides)
    if sequence and settings.fold.talos:
        with inspection.noting():
            read_talos(dataset / settings.fold.talos, sequence)
    if settings.assignment.fixed:
        with inspection.noting():
            rows = read_constraints(dataset / settings.assignment.fixed)
            if sequence:
                check_residues(rows, sequence)
                _check_shift_decisions(inspection, dataset / settings.assignment.fixed, sequence)
    _check_known(inspection)
    _check_profile(inspection)


def _check_shift_decisions(inspection: Inspection, table: Path, sequence: ProteinSequence) -> None:
    steps = "revisit_projections", "take_shifts", "listed_side_chains"
    if read_shift_decisions(table, sequence) and not any(map(inspection.plan.runs, steps)):
        warn(f"{table} names atoms, but these data give no side chains. Those rows are not used.")


def _check_known(inspection: Inspection) -> None:
    """Each file can be read, is of this protein and will be used."""
    known, dataset, sequence = inspection.settings.known, inspection.dataset, inspection.sequence
    if known.chain and not known.structure:
        cause = "`known` names a `chain`, but no `structure`."
        inspection.refuse(cause, "Add the structure, or remove `chain`.")
    if not known.files:
        return
    from spinloom.steps.known import known_shifts, known_structure

    if reason := inspection.plan.reasons["glide_sequence"]:
        if not inspection.plan.runs("assign_noes"):
            warn(f"`known` is not used, since nothing is assigned: the config has {reason}.")
        elif known.shifts:
            warn("`known: shifts` is not used, since `assignment: shifts` has the assignment.")
    elif inspection.settings.assignment.method == "greedy":
        warn("The greedy rules make no use of `known`. `method: global` does.")
    if sequence and known.structure:
        with inspection.noting():
            known_structure(dataset, known.structure, known.chain, sequence)
    if sequence and known.shifts:
        with inspection.noting():
            known_shifts(dataset, known.shifts, sequence)


def _check_profile(inspection: Inspection) -> None:
    """The shift lists that the NMR-Profile is given beside the HSQC."""
    settings, other = inspection.settings, inspection.settings.profile.compare
    lists = [name for name in (settings.profile.shifts, other and other.shifts) if name]
    for name in lists:
        with inspection.noting():
            read_shifts(inspection.dataset / name, inspection.sequence)
    if (lists or other) and not (settings.hsqc or settings.measured):
        inspection.refuse("`profile` names files, but there is no `hsqc`.")
    elif lists and not settings.sequence:
        inspection.refuse("a shift list under `profile` needs a `sequence`.")
