"""Reads what the steps on NOESY lists share: the lists, the shifts and a structure from a file."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from spinloom.assignment.given_shifts import usable_shifts
from spinloom.assignment.knowledge import usable
from spinloom.formats.proteins.sequences import configured_sequence
from spinloom.formats.results.fitted_models import read_packing_model, read_torsion_model
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.coordinates import Coordinates
from spinloom.model.errors import InputError
from spinloom.model.fold import Bundle
from spinloom.model.noesy import NoesyData
from spinloom.model.plan import noesy_entries
from spinloom.model.restraints import Restraints
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.settings.fold import BUNDLE_SIZE
from spinloom.model.settings.inputs import KnownSettings
from spinloom.model.shift_list import AssignedShift
from spinloom.model.torsions import TorsionPrediction
from spinloom.molecule.names import exists
from spinloom.statistics.alignment import Alignment, align, letter_scores

if TYPE_CHECKING:
    from spinloom.structure.annealing import FoldProblem


def gather_noesy(settings: Settings, dataset: Path, shift_file: Path | None) -> NoesyData:
    """The shifts of `shift_file`, or else those under `assignment`, and the lists fitted to them.

    The fit assigns side chains too, but those shifts are left out.
    """
    from spinloom.side_chains.lists.assign import assign_side_chains
    from spinloom.steps.side_chains import read_strip_lists

    catalogue, given = load_catalogue(settings), settings.assignment.shifts
    entries, sequence = noesy_entries(settings, catalogue), configured_sequence(settings, dataset)
    if not (entries and sequence and (shift_file or given)):
        raise InputError(
            "NOEs are assigned from a sequence, shifts and N-NOESY or C-NOESY lists.",
            remedy="Give a --config with `sequence`, `peak_lists` and `assignment: shifts`.",
        )
    lists = read_strip_lists(
        settings.model_copy(update={"peak_lists": entries}), catalogue, dataset
    )
    if shift_file:
        shifts = [shift for shift in read_shifts(shift_file, sequence) if exists(shift, sequence)]
    else:
        shifts = given_shifts(dataset / str(given), sequence)
    return NoesyData(sequence, shifts, assign_side_chains(sequence, shifts, lists).lists)


def given_shifts(path: Path, sequence: ProteinSequence) -> list[AssignedShift]:
    return usable_shifts(read_shifts(path, sequence), sequence, str(path))


def all_atom_problem(predictions: list[TorsionPrediction], restraints: Restraints) -> FoldProblem:
    from spinloom.structure.annealing import FoldProblem

    return FoldProblem(
        predictions, restraints, read_torsion_model(), read_packing_model(), coarse=False
    )


def known_bundle(known: KnownSettings, dataset: Path, sequence: ProteinSequence) -> Bundle | None:
    """None also if it is of another protein."""
    if not known.structure:
        return None
    bundle = read_bundle(dataset / known.structure, known.chain, sequence)
    if not bundle:
        usable(None, known.structure)
    return bundle


def read_bundle(path: Path, chain: str | None, sequence: ProteinSequence) -> Bundle | None:
    """Of each model the chain that matches best, numbered as the sequence is."""
    from spinloom.formats.proteins.coordinates import read_models  # gemmi is slow to import
    from spinloom.structure.bundle import bundle_of

    @cache
    def aligned(residues: tuple[tuple[int, str], ...]) -> Alignment | None:
        numbers, letters = zip(*residues, strict=True)
        return align(numbers, letter_scores("".join(letters), sequence.letters))

    models = []
    for chains in islice(read_models(path, chain), BUNDLE_SIZE):
        own = [list(each.residues.values()) for each in chains]
        found = [(rs, a) for rs in own if (a := aligned(tuple((r.number, r.letter) for r in rs)))]
        if found:
            residues, best = max(found, key=lambda pair: pair[1].score)
            pairs = zip(best.own.tolist(), best.sequence.tolist(), strict=True)
            moved = [replace(residues[k], number=sequence.residues[j]) for k, j in pairs]
            models.append(Coordinates({r.number: r for r in moved}, source=str(path)))
    return bundle_of(sequence, models) if models else None
