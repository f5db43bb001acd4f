"""Protein sequences: FASTA, bare letters, three-letter names (CYANA, NMRView), NEF and NMR-STAR."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from itertools import accumulate
from pathlib import Path

from spinloom.formats.disk import limits
from spinloom.formats.proteins.chains import (
    ListedResidue,
    first_number,
    protein_chain,
    refuse_gaps,
    warn_of_new_numbers,
)
from spinloom.formats.syntax.labels import PHOSPHORYLATED, residue_letter
from spinloom.formats.syntax.pipe_table import data_lines
from spinloom.formats.syntax.star import is_star, parse_star
from spinloom.formats.syntax.text import Line, quoted, read_text, split_lines
from spinloom.model.errors import InputError, warn
from spinloom.model.sequence import AMINO_ACIDS, THREE_LETTER, ProteinSequence
from spinloom.model.settings import Settings

_NUCLEIC_FROM = 20
"""From this length on, a sequence of only A, C, G, T and N is DNA."""

_REPLACE = "Put the nearest of the 20 standard amino acids in its place."
_JOIN = (
    "Keep only the chain that the spectra show. Chains that differ, and are all labelled, can be"
    " joined into one sequence."
)
_BRACKETED = re.compile(rf"[(\[{{]({'|'.join(PHOSPHORYLATED)}|MSE)[)\]}}]", re.IGNORECASE)
_AMONG_LETTERS = re.compile(rf"(?i:{_BRACKETED.pattern})|(?<![a-z])p[STY]|.")
"""One residue. After a small letter, p is the proline at the end of a tag, as in gpSEL."""

_LINKER = re.compile(r"PL|NL|LL[25MN]?|LP|LN", re.IGNORECASE)  # CYANA's, between molecules
_NAME_OR_NUMBER = re.compile(r"(?<![\w+-])-\d+|(?<!\d)\b[A-Za-z](?=\d)|\d+|[^\W\d_]+")


def read_sequence(path: Path, first_residue: int = 1) -> ProteinSequence:
    """A file that numbers its residues keeps those numbers, unless `first_residue` is not 1."""
    residues = _residues(path, read_text(path))
    letters = "".join(_letter(path, residue) for residue in residues)
    if len(letters) < 2:
        raise InputError("holds no protein sequence.", file=path)
    if len(letters) >= _NUCLEIC_FROM and set("ACGT") <= set(letters) <= set("ACGTN"):
        raise InputError("is a DNA sequence.", file=path, remedy="Give the protein's sequence.")
    limits.refuse_above(limits.RESIDUES, len(letters), "residues", path)
    refuse_gaps(path, residues)
    own = first_number(residues)
    if own is not None and first_residue == 1:
        warn_of_new_numbers(path, residues, own)
        first_residue = own
    elif own not in (None, 1, first_residue):
        warn(f"{path.name} starts at residue {own}, but `first_residue: {first_residue}` is used.")
    if modified := [k for k, r in enumerate(residues) if r.name.upper() in PHOSPHORYLATED]:
        read_as = ", ".join(
            f"{residues[k].name} as {THREE_LETTER[letters[k]].title()} {first_residue + k}"
            for k in modified
        )
        warn(f"{path.name}: read {read_as}. The shifts are expected as without a phosphate.")
    cis = (k for k, r in enumerate(residues) if k and r.cis and letters[k] == "P")
    return ProteinSequence(letters, first_residue, tuple(first_residue + k for k in cis))


def configured_sequence(settings: Settings, dataset: Path) -> ProteinSequence | None:
    name = settings.sequence
    return read_sequence(dataset / name, settings.first_residue) if name else None


def sequence_of_letters(letters: str, first_residue: int = 1) -> ProteinSequence:
    names = (found[1] or found[0] for found in _AMONG_LETTERS.finditer("".join(letters.split())))
    plain = "".join(residue_letter(name) or "?" for name in names)
    if not plain or "?" in plain:
        raise InputError(f"{quoted(letters)} is not a sequence of one-letter codes.")
    return ProteinSequence(plain, first_residue)


def _residues(path: Path, text: str) -> list[ListedResidue]:
    if is_star(text):
        return protein_chain(parse_star(path, text))
    if lines := data_lines(text, "SEQUENCE"):
        residues = _from_letters(path, lines)
        if residues and (first := data_lines(text, "FIRST_RESID")):
            residues[0] = residues[0]._replace(code=first[0].text)
        return residues
    lines = [Line(line.number, line.text.strip('"')) for line in split_lines(text)]
    lines = [line for line in lines if not line.text.startswith(("#", ";"))]
    records = [k for k, line in enumerate(lines) if line.text.startswith(">")]
    if len(records) > 1:
        raise InputError(
            f"holds {len(records)} sequences.",
            file=path,
            line=lines[records[1]].number,
            remedy=_JOIN,
        )
    lines = lines[records[0] + 1 :] if records else lines
    lines = [Line(line.number, line.text.partition("#")[0]) for line in lines]
    named = sum(_is_named(Line(line.number, _BRACKETED.sub("", line.text))) for line in lines)
    if named and 2 * named >= len(lines):
        return _from_names(path, lines)
    lines = lines if records else _without_title(path, lines)
    residues = _from_letters(path, lines)
    _check_positions(path, lines, Counter(residue.line for residue in residues))
    return residues


def _is_named(line: Line) -> bool:
    """Whether a line has three-letter names, or one letter beside its number."""
    words = [word for word in _words(line) if word.isalpha()]
    known = sum(len(word) > 2 and bool(residue_letter(word)) for word in words)
    numbered = re.fullmatch(r"-?\d+[\s,;]+[A-Za-z]|[A-Za-z][\s,;]*-?\d+", line.text.strip(" ,;"))
    return bool(numbered) or (known > 0 and 2 * known >= len(words))


def _words(line: Line) -> list[str]:
    """Names and numbers. MetGlnIle is three words."""
    words = []
    for word in _NAME_OR_NUMBER.findall(line.text):
        triplets = [word[k : k + 3] for k in range(0, len(word), 3)]
        words += triplets if all(name[2:] and residue_letter(name) for name in triplets) else [word]
    return words


def _from_names(path: Path, lines: list[Line]) -> list[ListedResidue]:
    residues: list[ListedResidue] = []
    for line in lines:
        words = _words(line)
        names = [word for word in words if word.isalpha()]
        numbers = [word for word in words if not word.isalpha()]
        if any(len(name) > 2 for name in names):
            names = [name for name in names if len(name) > 1]  # a lone letter is then a chain
        misspelt = len(names) == 1 and len(names[0]) <= 4
        if not residues and not misspelt and not _is_named(line):
            continue  # a title
        if names and _LINKER.fullmatch(names[0]):
            warn(f"{path.name}: only the chain above the linker on line {line.number} is used.")
            break
        if len(names) == 1:
            numbers = numbers[:1]
        numbered = len(numbers) == len(names)
        for k, name in enumerate(names):
            code, cis = numbers[k] if numbered else "", name.upper() == "CPRO"
            residues.append(ListedResidue(name, code, line.number, cis=cis))
        limits.refuse_above(limits.RESIDUES, len(residues), "residues or more", path)
    return residues


def _without_title(path: Path, lines: list[Line]) -> list[Line]:
    """Titles are lines of ordinary words above lines of letters in one case."""

    def is_prose(line: Line) -> bool:
        words = re.findall(r"[^\W\d_]+", _BRACKETED.sub("", line.text))
        letters = "".join(words)
        if letters.isupper() or letters.islower():
            uneven = len({len(word) for word in words[:-1]}) > 1 or len(words[0]) < len(words[-1])
            return uneven and not set(letters.upper()) <= set(AMINO_ACIDS)
        # Small letters may also mark a tag or a mutation, but words are short.
        return all(
            len(word) < 20 and (word[1:].islower() or word.isupper() or len(word) < 10)
            for word in words
        ) and not all(len(word) == 10 for word in words[:2])

    start = next((k for k, line in enumerate(lines) if not is_prose(line)), 0)
    first, *rest = lines[start:] or [Line(0, "")]
    if not rest or 2 * len(first.text) >= len(rest[0].text):
        return lines[start:]
    # A sequence is not wrapped with a short first line: that is a title or a tag.
    is_tag = (
        set(first.text.upper()) <= set(AMINO_ACIDS)
        and first.text.isupper() == rest[0].text.isupper()
    )
    warn(
        f"{path.name}, line {first.number}: {quoted(first.text)} was read as"
        f" {'part of the sequence' if is_tag else 'a title'}. A FASTA header (>) would settle it."
    )
    return [first, *rest] if is_tag else rest


def _from_letters(path: Path, lines: list[Line]) -> list[ListedResidue]:
    """Position numbers, spaces and a closing * may stand among the letters."""
    cleaned = [re.sub(r'[\s\d,;"]', "", line.text) for line in lines]
    ends, residues = list(accumulate(map(len, cleaned))), list[ListedResidue]()
    for found in _AMONG_LETTERS.finditer("".join(cleaned).rstrip("*/")):
        name, line = found[1] or found[0], lines[bisect_right(ends, found.start())]
        if not (name.isascii() and residue_letter(name)):
            replace = _REPLACE + ("" if residues[60:] else " A title must start with >.")
            raise InputError(
                f"{quoted(name)} at position {len(residues) + 1} is not an amino acid,"
                f" in {quoted(line.text, 40)}.",
                file=path,
                line=line.number,
                remedy=_JOIN if name in ":/" else replace,
            )
        residues.append(ListedResidue(name, "", line.number))
        limits.refuse_above(limits.RESIDUES, len(residues), "residues or more", path)
    return residues


def _check_positions(path: Path, lines: list[Line], residues_on: Counter[int]) -> None:
    """Numbers before the letters count them in a sequence, and name rows in another table."""
    starts, count = dict[Line, int](), 0
    for line in lines:
        letters = residues_on[line.number]
        if letters and (number := re.match(r"\d{1,9}", line.text)):
            starts[line] = int(number[0]) - count
        count += letters
    if len(starts) > 2 and 2 * max(Counter(starts.values()).values()) <= len(starts):
        first, *others = starts
        odd = next(line for line in others if starts[line] != starts[first])
        raise InputError(
            f"is not a sequence: the number in {quoted(odd.text, 40)} does not count the letters"
            " above it.",
            file=path,
            line=odd.number,
            remedy="Give the protein's sequence, such as a FASTA file.",
        )


def _letter(path: Path, residue: ListedResidue) -> str:
    if letter := residue_letter(residue.name):
        return letter
    cause = f"{quoted(residue.name)} is not an amino acid."
    raise InputError(cause, file=path, line=residue.line, remedy=_REPLACE)
