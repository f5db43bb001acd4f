"""Atom names of other programs, turned into NEF's and back."""

from __future__ import annotations

import re
from collections.abc import Mapping

from spinloom.formats.syntax.labels import atom_name
from spinloom.model.topology import ALIPHATIC_GROUPS

_OTHER_PROTONS = {
    "M": {"HE": "123"},
    "N": {"HD2": "12"},
    "Q": {"HE2": "12"},
    "K": {"HZ": "123"},
    "R": {"HH1": "12", "HH2": "12"},
    "F": {"HD": "12", "HE": "12"},
    "Y": {"HD": "12", "HE": "12"},
}
_METHYL, _METHYLENE = "123", "23"


def proton_groups(residue_type: str) -> dict[str, str]:
    """Protons that share a stem, with the digits that end their IUPAC names: {"HB": "23"}."""
    groups = {
        group.proton_stem: _METHYL if group.protons == 3 else _METHYLENE
        for group in ALIPHATIC_GROUPS.get(residue_type, ())
        if group.protons > 1
    }
    return groups | _OTHER_PROTONS.get(residue_type, {})


def to_nef(residue_type: str, shifts: Mapping[str, float]) -> dict[str, str]:
    """The NEF name for each atom of one residue. The protons of a methyl all get the same."""
    groups = proton_groups(residue_type)
    names = {given: _spelling(given, groups) for given in shifts}
    values = {names[given]: shift for given, shift in shifts.items()}
    for given, name in names.items():
        stem, digit = name[:-1], name[-1:]
        if not name.startswith("H") or digit not in _METHYL:
            continue
        alike = all(values.get(stem + other) == values[name] for other in _METHYL)
        methylene = groups.get(stem) == _METHYLENE if residue_type else stem in ("HA", "HB")
        if groups.get(stem) == _METHYL or (alike and not residue_type):
            names[given] = stem + "%"
        elif methylene and digit == "1" and stem + "3" not in values:
            names[given] = stem + "3"  # X-PLOR counts 1 and 2, where IUPAC counts 2 and 3
    return names


def without_stereo(residue_type: str, atom: str) -> str:
    """HBx for HB2 and HDy% for HD2%, where the atom is one of a pair."""
    partners = _partners(residue_type)
    for stem, digits in partners.items():
        for digit, mark in zip(digits, "xy", strict=True):
            if atom.removesuffix("%") == stem + digit:
                return stem + mark + atom[len(stem) + 1 :]
    return atom


def to_iupac(residue_type: str, atom: str) -> list[str]:
    """The real atoms behind a NEF name. x becomes the first of a pair, and y the second."""
    if match := re.fullmatch(r"(\w+?)([xy])(%?)", atom):
        digits = _partners(residue_type).get(match[1], _METHYLENE)
        atom = match[1] + digits["xy".index(match[2])] + match[3]
    if not atom.endswith("%"):
        return [atom]
    stem, groups = atom[:-1], proton_groups(residue_type)
    if stem in groups:
        return [stem + digit for digit in groups[stem]]
    atoms = [group + digit for group in groups if group[:-1] == stem for digit in groups[group]]
    return atoms or [stem + digit for digit in _partners(residue_type).get(stem, "")] or [stem]


def to_pseudoatoms(residue_type: str, atom: str) -> list[str]:
    """The names of CYANA and Sparky, with QB for HB%, QD1 for HDx% and QQD for Leu HD%."""
    atoms = to_iupac(residue_type, atom)
    if len(atoms) == 1 or not atom.startswith("H"):
        return atoms
    stems = {name[1:-1] for name in atoms}
    return [f"Q{stems.pop()}" if len(stems) == 1 else f"QQ{atom[1:-1]}"]


def _partners(residue_type: str) -> dict[str, str]:
    """Stems of atoms and methyls that come in pairs, with the digit of each."""
    pairs = {stem: d for stem, d in proton_groups(residue_type).items() if len(d) == 2}
    branches = {"V": "CG HG", "L": "CD HD", "F": "CD CE", "Y": "CD CE", "R": "NH"}
    return pairs | dict.fromkeys(branches.get(residue_type, "").split(), "12")


def _spelling(given: str, groups: Mapping[str, str]) -> str:
    name = re.sub(r"[*#%+]+$", "%", atom_name(given))
    if match := re.fullmatch(r"(?:QQ|Q|M)([ABGDEZH]\d?)", name):  # pseudoatoms
        return f"H{match[1]}%"
    if match := re.fullmatch(r"([HCN][ABGDEZH]\d?)([ABXY])(%?)", name):  # CcpNmr's a and b
        return match[1] + ("x" if match[2] in "AX" else "y") + match[3]
    return name + "%" if groups.get(name) == _METHYL else name
