"""Assignments as programs spell them: S2N-H, A4C-I5N-H, 261IleCa, 47.HE1, H.A2, A.5.ILE.CA."""

from __future__ import annotations

import re

from spinloom.model.peak_list import AtomLabel
from spinloom.model.sequence import AMINO_ACIDS, ONE_LETTER

_PHOSPHO = {"S": "SEP PSER PS", "T": "TPO PTHR PT", "Y": "PTR PTYR PY"}
PHOSPHORYLATED = " ".join(_PHOSPHO.values()).split()

_VARIANTS = {
    "C": "CYSS CYX CYM CSS",
    "D": "ASH ASPH",
    "E": "GLH GLUH",
    "H": "HIST HISD HISE HISH HID HIE HIP HSD HSE HSP",
    "K": "LYN LYSH",
    "M": "MSE",
    "P": "CPRO",
}
"""Names that CYANA and force fields give to charge states, cystine and cis proline."""

_CODES = ONE_LETTER | {
    name: letter for letter, names in (_VARIANTS | _PHOSPHO).items() for name in names.split()
}
_SYNONYMS = {"HN": "H", "CO": "C", "C'": "C", "NH": "N"}
_NAME, _NUMBER = "|".join([*ONE_LETTER, *PHOSPHORYLATED]), r"(?P<number>-?\d{1,9})"
_TYPE, _ATOM = rf"(?P<type>{_NAME}|[A-Z])", r"""(?P<atom>[HCNQM][A-Z0-9'"*#%]*)"""
_ONE_ATOM = [
    re.compile(pattern)
    for pattern in (
        rf"(?:\w+:)?(?:\w+\.)?{_NUMBER}\.(?P<type>{_NAME})?\.{_ATOM}",  # CcpNmr 3
        rf"(?:\w+[.:])?{_TYPE}?{_NUMBER}\.{_ATOM}",  # NMRView
        rf"{_ATOM}\.[A-Z]?{_NUMBER}",  # CYANA, where the letter is a chain
        rf"[A-Z]?{_NUMBER}(?P<type>{_NAME}){_ATOM}?",  # CcpNmr 2
        rf"{_TYPE}?{_NUMBER}_?{_ATOM}?",  # Sparky, NMRPipe
    )
]


def residue_letter(name: str) -> str:
    """The one-letter code for a name of one or three letters, or an empty string."""
    name = name.strip().upper().rstrip("+-")
    return name if len(name) == 1 and name in AMINO_ACIDS else _CODES.get(name, "")


def atom_name(name: str) -> str:
    """In capitals, with H for the amide proton and C for the carbonyl carbon."""
    name = name.strip().upper()
    return _SYNONYMS.get(name, name)


def parse_atom(text: str) -> AtomLabel | None:
    """One residue, with or without an atom. None for anything else, such as ? or @12."""
    text = "".join(text.upper().split())
    for pattern in _ONE_ATOM:
        if match := pattern.fullmatch(text):
            found = match.groupdict("")
            letter = residue_letter(found.get("type", ""))
            return AtomLabel(int(found["number"]), letter, atom_name(found["atom"]))
    return None


def parse_label(text: str) -> tuple[AtomLabel | None, ...]:
    """The atoms of a label, one a dimension. An atom without a residue has the one before it."""
    parts: list[str] = []
    for piece in text.strip().upper().split("-"):
        # In S-1N-H the first dash is the sign of the residue number.
        only_type = parts and (not parts[-1] or residue_letter(parts[-1]))
        typed = len(parts) == 1 or (parts and parts[0][:1].isalpha() and not piece.isdigit())
        if only_type and typed and piece[:1].isdigit():
            parts[-1] += "-" + piece
        else:
            parts.append(piece)
    atoms: list[AtomLabel | None] = []
    for part in parts:
        atom, before = parse_atom(part), atoms[-1] if atoms else None
        if before and re.fullmatch(_ATOM, part) and not (atom and atom.atom):
            atom = AtomLabel(before.residue, before.residue_type, atom_name(part))
        atoms.append(atom)
    return tuple(atoms)


def format_label(atoms: tuple[AtomLabel | None, ...]) -> str:
    """As Sparky writes it: A4C-I5N-H."""
    parts, before = [], None
    for atom in atoms:
        if atom is None:
            parts.append("?")
        elif before and atom.atom and before.residue == atom.residue:
            parts.append(atom.atom)
        else:
            parts.append(f"{atom.residue_type}{atom.residue}{atom.atom}")
        before = atom
    return "-".join(parts)
