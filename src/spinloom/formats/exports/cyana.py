"""CYANA's sequence, shift, restraint and peak files."""

from __future__ import annotations

import re

from spinloom.formats.syntax.atom_names import to_pseudoatoms
from spinloom.model.nuclei import ISOTOPES
from spinloom.model.project import LabelledSpectrum, Project
from spinloom.model.restraints import DistanceRestraint


def cyana_texts(project: Project) -> dict[str, str]:
    """The text of each file, by its suffix."""
    distances = project.restraints.distances
    atoms = [(s, a) for s in project.shifts for a in to_pseudoatoms(s.residue_type, s.atom)]
    lines = {
        "seq": [
            f"{'cPRO' if i in project.sequence.cis else _name(project, i):4} {i:5d}"
            for i in project.sequence.residues
        ],
        "prot": [
            f"{n:5d} {shift.shift:8.3f} {0:6.3f} {atom:5} {shift.residue:4d}"
            for n, (shift, atom) in enumerate(atoms, 1)
        ],
        "upl": [line for r in distances for line in _limit(project, r, r.upper)],
        "lol": [line for r in distances if r.lower for line in _limit(project, r, r.lower)],
        "aco": [
            f"{_atom(project, r.residue, r.angle)} {r.lower:7.1f} {r.upper:7.1f}"
            for r in project.restraints.torsions
            # CYANA's proline has a rigid ring, and so no PHI to restrain.
            if (project.residue_name(r.residue), r.angle) != ("PRO", "PHI")
        ],
    }
    return {suffix: "".join(f"{line}\n" for line in own) for suffix, own in lines.items()}


def xeasy_text(spectrum: LabelledSpectrum) -> str:
    """A NOESY list. Each further assignment of a peak has a line of its own."""
    element = spectrum.nuclei[spectrum.noesy_axes[1]]
    named = dict(zip(spectrum.noesy_axes, (f"H{element}", element, "H"), strict=True))
    axes = [named[k] for k in range(len(named))]
    lines = ["# Number of dimensions 3", "#FORMAT xeasy3D"]
    lines += [f"#INAME {k} {axis}" for k, axis in enumerate(axes, 1)]
    lines.append(f"#SPECTRUM {element}{ISOTOPES[element]}NOESY {' '.join(axes)}")
    for peak in spectrum.peaks:
        start = f"{peak.id:7d}" + "".join(f"{shift:9.3f}" for shift in peak.shifts)
        start += f" 1 U {peak.height or 0:14.6E} {0:13.6E} e 0"
        labels = [
            [f"{to_pseudoatoms(a.residue_type, a.atom)[0]}.{a.residue}" for a in atoms]
            for atoms in peak.assignments
        ]
        for k, atoms in enumerate(labels or [["-"] * len(axes)]):
            words = " ".join(f"{atom:9}" for atom in atoms)
            lines.append(f"{' ' * len(start) if k else start} {words}".rstrip())
    return "\n".join(lines) + "\n"


def _limit(project: Project, restraint: DistanceRestraint, limit: float) -> list[str]:
    """A limit of zero adds a pair to the restraint above."""
    pairs = dict.fromkeys(
        f"{_atom(project, i, first)} {_atom(project, j, second)}"
        for i, first, j, second in restraint.pairs
    )
    return [f"{pair} {0 if k else limit:6.2f}" for k, pair in enumerate(pairs)]


def _name(project: Project, residue: int) -> str:
    return "CYSS" if project.is_cystine(residue) else project.residue_name(residue)


def _atom(project: Project, residue: int, atom: str) -> str:
    """CYANA has no name for "one of the two", so such a proton becomes the pseudoatom of both."""
    name = to_pseudoatoms(project.sequence.type_of(residue), re.sub(r"[xy].*", "%", atom))[0]
    return f"{residue:4d} {_name(project, residue):4} {name:5}"
