"""NEF's names for atoms that share a shift, or that shifts alone cannot tell apart.

A % stands for any digits, as in HB% for a methyl or HD% for both sides of a ring. The letters x and
y stand for the two of a pair in either order: HBx and HBy, or CDx with its HDx%.
"""

from __future__ import annotations

import re
from collections import Counter
from functools import cache
from typing import NamedTuple

from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import SAME_SHIFT_PPM, AssignedShift
from spinloom.molecule.residues import ALIPHATIC_GROUPS, RING_CLOSURES, atoms_of, protons_on

METHYL, METHYLENE = "123", "23"
"""The digits that end the IUPAC names of their protons."""


class ProtonGroup(NamedTuple):
    """Protons with one shift: one alone, a methyl, or those that a ring flip exchanges.

    `name` and that of the `heavy` atom which carries them are NEF's stereospecific ones.
    `partner` is the group that only a stereospecific assignment tells from this one, or empty.
    """

    name: str
    atoms: tuple[str, ...]
    heavy: str
    partner: str


@cache
def proton_groups(letter: str) -> tuple[ProtonGroup, ...]:
    """Every proton of a residue type, each in one group."""
    carriers = {}
    for atom in (atom for atom in atoms_of(letter) if atom.element == "H"):
        name, heavy = atom.name, atom.parents[0]
        if flips_with_ring(letter, name):
            name, heavy = name[:-1] + "%", heavy[:-1] + "%"
        elif len(protons_on(letter, heavy)) == 3:
            name = name[:-1] + "%"
        carriers[name] = heavy
    return tuple(
        ProtonGroup(name, tuple(to_iupac(letter, name)), heavy, partner_of(letter, name))
        for name, heavy in carriers.items()
    )


@cache
def observed_groups(letter: str) -> tuple[ProtonGroup, ...]:
    """Those that do not exchange with water too fast to be seen, from the backbone outwards."""
    exchanging = {"K": ("NZ",), "R": ("NH1", "NH2"), "H": ("ND1", "NE2")}.get(letter, ())
    own = (g for g in proton_groups(letter) if g.heavy[0] in "CN" and g.heavy not in exchanging)
    return tuple(sorted(own, key=lambda g: (" ABGDEZH".index(g.heavy.ljust(2)[1]), g.heavy)))


def goes_by(letter: str, group: ProtonGroup, name: str) -> bool:
    """Whether the catalogue means these protons or their C or N by a name, as HB, Cali or Hany."""
    if name[0] not in ("H", group.heavy[0]):
        return False
    if name[1:] == "ali":
        return any(group.heavy == own.carbon for own in ALIPHATIC_GROUPS[letter])
    return name[1:] in ("any", group.heavy[1:], group.heavy[1:2])


@cache
def bonds_between(letter: str, start: str, end: str) -> int:
    """Between two heavy atoms of a residue. A flipping ring is entered by its first side."""
    bonds = [(a.parents[0], a.name) for a in atoms_of(letter)] + RING_CLOSURES.get(letter, [])
    reached, count = {start.replace("%", "1")}, 0
    while end.replace("%", "1") not in reached:
        reached |= {atom for bond in bonds if reached.intersection(bond) for atom in bond}
        count += 1
    return count


@cache
def proton_stems(letter: str) -> dict[str, str]:
    """Protons of one atom or one ring flip, with the digits that end their names: {"HB": "23"}."""
    sets = (protons_on(letter, atom.name) for atom in atoms_of(letter))
    stems = {names[0][:-1]: "".join(n[-1] for n in names) for names in sets if len(names) > 1}
    return stems | {s: "12" for s in _branches(letter) if s[0] == "H" and letter in RING_CLOSURES}


def flips_with_ring(letter: str, name: str) -> bool:
    """Whether an atom is one of the pairs across the ring of Phe or Tyr."""
    return letter in RING_CLOSURES and name[:2] in _branches(letter)


def partner_of(letter: str, name: str) -> str:
    """HB3 for HB2 and HD1% for HD2%, or empty where the atom is not one of a pair."""
    bare = name.removesuffix("%")
    stem, digits = bare[:-1], _pairs(letter).get(bare[:-1], "")
    if not bare or bare[-1] not in digits:
        return ""
    return stem + digits.replace(bare[-1], "") + name[len(bare) :]


def without_stereo(letter: str, name: str) -> str:
    """HBx for HB2 and HDy% for HD2%, where the atom is one of a pair."""
    if not (partner := partner_of(letter, name)):
        return name
    return re.sub(r"\d(?=%?$)", "x" if name < partner else "y", name)


def to_iupac(letter: str, name: str) -> list[str]:
    """The real atoms behind a NEF name. x becomes the first of a pair, and y the second."""
    if match := re.fullmatch(r"(\w+?)([xy])(%?)", name):
        digits = _pairs(letter).get(match[1], METHYLENE)
        name = match[1] + digits["xy".index(match[2])] + match[3]
    if not name.endswith("%"):
        return [name]
    stem = name[:-1]
    found = [a.name for a in atoms_of(letter) if re.fullmatch(re.escape(stem) + r"\d+", a.name)]
    # HG% of Thr is the methyl alone, without the hydroxyl's HG1.
    return [atom for atom in found if len(atom) == max(map(len, found))] or [stem]


def possible_atoms(letter: str, name: str) -> list[str]:
    """All atoms that a NEF name may mean, so both of a pair for x or y."""
    return to_iupac(letter, re.sub(r"[xy].*", "%", name))


def same_atom(first: AssignedShift, second: AssignedShift) -> bool:
    """Whether two shifts share an atom, with x taken as the first of a pair."""
    own, other = (
        {(s.residue, a) for a in to_iupac(s.residue_type, s.atom)} for s in (first, second)
    )
    return bool(own & other)


def same_line(first: AssignedShift, second: AssignedShift) -> bool:
    """Whether two shifts agree, and may be of one atom, as HBx may be HB2 or HB3."""
    own, other = (
        {(s.residue, a) for a in possible_atoms(s.residue_type, s.atom)} for s in (first, second)
    )
    return bool(own & other) and abs(first.shift - second.shift) < SAME_SHIFT_PPM[first.atom[0]]


def exists(shift: AssignedShift, sequence: ProteinSequence) -> bool:
    """Whether the protein has such an H, C or N. The amino end may be called H, as others are."""
    letter = sequence.type_of(shift.residue)
    atoms = atoms_of(letter) + atoms_of(letter, first=shift.residue == sequence.first_residue)
    named = {atom.name for atom in atoms if atom.element in "HCN"}
    return bool(letter) and named.issuperset(possible_atoms(letter, shift.atom))


@cache
def sites_of(letter: str, name: str) -> tuple[tuple[str, float], ...]:
    """The points behind a NEF name, each with the number of atoms that are expected there.

    A methyl spins, so its three protons act from their centre, which has the methyl's name. Each
    of a pair counts half for x or y.
    """
    atoms = possible_atoms(letter, name)
    share = len(to_iupac(letter, name)) / len(atoms)
    centres = {atom: centre for centre, own in methyls_of(letter).items() for atom in own}
    counts = Counter(centres.get(atom, atom) for atom in atoms)
    return tuple((site, share * count) for site, count in counts.items())


@cache
def methyls_of(letter: str) -> dict[str, tuple[str, ...]]:
    """The protons of each methyl, and of the amino group of lysine."""
    return {group.name: group.atoms for group in proton_groups(letter) if len(group.atoms) == 3}


@cache
def _branches(letter: str) -> list[str]:
    """Stems of heavy atoms 1 and 2 that are alike, as Val's CG, and of their protons."""
    counts = {a.name: len(protons_on(letter, a.name)) for a in atoms_of(letter) if a.element != "H"}
    alike = [n[:-1] for n in counts if n[-1] == "1" and counts[n] == counts.get(n[:-1] + "2")]
    return alike + ["H" + stem[1:] for stem in alike if counts[stem + "1"]]


@cache
def _pairs(letter: str) -> dict[str, str]:
    """Stems of atoms and methyls that come in pairs, with the digit of each."""
    geminal = {stem: digits for stem, digits in proton_stems(letter).items() if len(digits) == 2}
    return geminal | dict.fromkeys(_branches(letter), "12")
