"""The shift table that TALOS+ and TALOS-N read."""

from __future__ import annotations

from spinloom.model.project import Project
from spinloom.molecule.names import to_iupac

_ATOMS = frozenset({"H", "N", "C", "CA", "CB", "HA", "HA2", "HA3"})
_BLOCK, _LINE = 10, 50


def talos_text(project: Project) -> str:
    """A small c marks a cysteine in a disulfide, whose CB has another reference shift."""
    sequence = project.sequence
    codes = {i: "c" if project.is_cystine(i) else sequence.type_of(i) for i in sequence.residues}
    letters = "".join(codes.values())
    lines = ["REMARK Backbone shifts assigned by spinloom", ""]
    lines += [f"DATA FIRST_RESID {sequence.first_residue}", ""]
    for start in range(0, len(letters), _LINE):
        blocks = (letters[k : k + _BLOCK] for k in range(start, start + _LINE, _BLOCK))
        lines.append(f"DATA SEQUENCE {' '.join(blocks)}".rstrip())
    lines += ["", "VARS   RESID RESNAME ATOMNAME SHIFT", "FORMAT %4d %1s %4s %8.3f", ""]
    lines += [
        f"{s.residue:4d} {codes[s.residue]} {'HN' if atom == 'H' else atom:>4} {s.shift:8.3f}"
        for s in project.shifts
        for atom in to_iupac(s.residue_type, s.atom)
        if atom in _ATOMS
    ]
    return "\n".join(lines) + "\n"
