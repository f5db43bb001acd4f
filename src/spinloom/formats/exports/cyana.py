"""CYANA's sequence, shift and restraint files."""

from __future__ import annotations

from spinloom.formats.syntax.atom_names import to_pseudoatoms
from spinloom.model.project import Project


def cyana_texts(project: Project) -> dict[str, str]:
    """The text of each file, by its suffix."""
    distances = project.restraints.distances
    pairs = [
        f"{_atom(project, r.residue_1, r.atom_1)} {_atom(project, r.residue_2, r.atom_2)}"
        for r in distances
    ]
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
        "upl": [f"{pair} {r.upper:6.2f}" for pair, r in zip(pairs, distances, strict=True)],
        "lol": [
            f"{pair} {r.lower:6.2f}" for pair, r in zip(pairs, distances, strict=True) if r.lower
        ],
        "aco": [
            f"{_atom(project, r.residue, r.angle)} {r.lower:7.1f} {r.upper:7.1f}"
            for r in project.restraints.torsions
            # CYANA's proline has a rigid ring, and so no PHI to restrain.
            if (project.residue_name(r.residue), r.angle) != ("PRO", "PHI")
        ],
    }
    return {suffix: "".join(f"{line}\n" for line in own) for suffix, own in lines.items()}


def _name(project: Project, residue: int) -> str:
    return "CYSS" if project.is_cystine(residue) else project.residue_name(residue)


def _atom(project: Project, residue: int, atom: str) -> str:
    name = to_pseudoatoms(project.sequence.type_of(residue), atom)[0]
    return f"{residue:4d} {_name(project, residue):4} {name:5}"
