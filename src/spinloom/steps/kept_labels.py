"""Reads the labels of the lists that have `keep_labels`, and checks them against the sequence."""

from __future__ import annotations

from pathlib import Path

from spinloom.assignment.constraints import mistyped_labels
from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.settings.entries import MARS
from spinloom.formats.shifts.mars import read_mars
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings.inputs import PeakListEntry


def doubted_residues(entry: PeakListEntry, dataset: Path, sequence: ProteinSequence) -> set[int]:
    """The residue numbers whose labels are not to be kept. A wrong numbering is an error."""
    if not entry.keep_labels:
        return set()
    path = dataset / entry.file
    if entry.experiment.upper() == MARS:
        labels = {(row.residue, row.residue_type) for row in read_mars(path).rows}
        if len({letter for _, letter in labels}) == 1:  # R1, R2, R3 are not arginines
            return set()
    else:
        peaks = read_peak_list(path, entry.spectrum or entry.experiment, sequence.type_of)
        labels = {(a.residue, a.residue_type) for atoms in peaks.assignments for a in atoms if a}
    typed = sorted((number, letter) for number, letter in labels if number is not None and letter)
    return mistyped_labels(typed, sequence, str(path))
