"""Sparky and POKY: a resonance list, and peak lists to read over the spectra."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from spinloom.formats.syntax.atom_names import to_pseudoatoms
from spinloom.formats.syntax.labels import format_label
from spinloom.model.nuclei import isotope
from spinloom.model.peak_list import AtomLabel
from spinloom.model.project import LabelledPeak, LabelledSpectrum, Project


def resonances_text(project: Project) -> str:
    lines = [
        f"{'Group':>7} {'Atom':>6} {'Nuc':>5} {'Shift':>9} {'SDev':>7} {'Assignments':>12}",
        "",
    ]
    for shift in project.shifts:
        group, nucleus = f"{shift.residue_type}{shift.residue}", isotope(shift.atom[0])
        for atom in to_pseudoatoms(shift.residue_type, shift.atom):
            lines.append(f"{group:>7} {atom:>6} {nucleus:>5} {shift.shift:9.3f} {0:7.3f} {1:12d}")
    return "\n".join(lines) + "\n"


def peaks_text(spectrum: LabelledSpectrum) -> str:
    """What a peak's one label cannot hold goes into its note."""
    count = len(spectrum.nuclei)
    has_heights = any(peak.height is not None for peak in spectrum.peaks)
    notes = [_note(peak) for peak in spectrum.peaks]
    header = f"{'Assignment':>22}" + "".join(f"{f'w{k + 1}':>11}" for k in range(count))
    lines = [header + f"{'Data Height':>14}" * has_heights + "  Note" * any(notes), ""]
    for peak, note in zip(spectrum.peaks, notes, strict=True):
        # A dash parts the axes of a label, so it cannot be the sign of a residue number too.
        first = [a if a.residue >= 0 else None for atoms in peak.assignments[:1] for a in atoms]
        label = _label(first or [None] * count)
        line = f"{label:>22}" + "".join(f"{shift:11.3f}" for shift in peak.shifts)
        line += "" if peak.height is None else f"{peak.height:14.6g}"
        lines.append(f"{line}  {note}".rstrip())
    return "\n".join(lines) + "\n"


def _note(peak: LabelledPeak) -> str:
    """The whole label where it has a negative residue number, and those of overlapping peaks."""
    words = [_label(atoms) for atoms in peak.assignments[:1] if min(a.residue for a in atoms) < 0]
    others = [_label(atoms) for atoms in peak.assignments[1:]]
    return " ".join([*words, "also", *others] if others else words)


def _label(atoms: Sequence[AtomLabel | None]) -> str:
    return format_label(
        tuple(a and replace(a, atom=to_pseudoatoms(a.residue_type, a.atom)[0]) for a in atoms)
    )
