"""Atom names of other programs, turned into NEF's and back."""

from __future__ import annotations

import re
from collections.abc import Mapping

from spinloom.formats.syntax.labels import atom_name
from spinloom.molecule.names import METHYL, METHYLENE, proton_stems, to_iupac


def to_nef(residue_type: str, shifts: Mapping[str, float]) -> dict[str, str]:
    """The NEF name for each atom of one residue. The protons of a methyl all get the same."""
    groups = proton_stems(residue_type)
    names = {given: _spelling(given, groups) for given in shifts}
    values = {names[given]: shift for given, shift in shifts.items()}
    for given, name in names.items():
        stem, digit = name[:-1], name[-1:]
        if not name.startswith("H") or digit not in METHYL:
            continue
        alike = all(values.get(stem + other) == values[name] for other in METHYL)
        methylene = groups.get(stem) == METHYLENE if residue_type else stem in ("HA", "HB")
        if groups.get(stem) == METHYL or (alike and not residue_type):
            names[given] = stem + "%"
        elif methylene and digit == "1" and stem + "3" not in values:
            names[given] = stem + "3"  # X-PLOR counts 1 and 2, where IUPAC counts 2 and 3
    return names


def to_pseudoatoms(residue_type: str, atom: str) -> list[str]:
    """The names of CYANA and Sparky, with QB for HB%, QD1 for HDx% and QQD for Leu HD%."""
    atoms = to_iupac(residue_type, atom)
    if len(atoms) == 1 or not atom.startswith("H"):
        return atoms
    stems = {name[1:-1] for name in atoms}
    return [f"Q{stems.pop()}" if len(stems) == 1 else f"QQ{atom[1:-1]}"]


def _spelling(given: str, groups: Mapping[str, str]) -> str:
    name = re.sub(r"[*#%+]+$", "%", atom_name(given))
    if match := re.fullmatch(r"(?:QQ|Q|M)([ABGDEZH]\d?)", name):  # pseudoatoms
        return f"H{match[1]}%"
    if match := re.fullmatch(r"([HCN][ABGDEZH]\d?)([ABXY])(%?)", name):  # CcpNmr's a and b
        return match[1] + ("x" if match[2] in "AX" else "y") + match[3]
    return name + "%" if groups.get(name) == METHYL else name
