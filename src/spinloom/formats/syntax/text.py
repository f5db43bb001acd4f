"""The one layer under every text reader: encodings, line ends and the spelling of numbers."""

from __future__ import annotations

import codecs
import math
import re
from pathlib import Path
from typing import NamedTuple

from spinloom.formats.disk import limits
from spinloom.formats.disk.files import WESTERN_PAGE, file_size, read_start
from spinloom.model.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = {
    b"PK\x03\x04": ("a spreadsheet, a document or a zip archive", "Save it as CSV or plain text."),
    b"\xd0\xcf\x11\xe0": ("an Excel or Word file", "Save it as CSV or plain text."),
    b"{\\rtf": ("rich text", "Save it as plain text."),
    b"%PDF": ("a PDF", "Give the plain text file."),
    b"\x1f\x8b": ("compressed", "Unpack it with gunzip."),
}
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}(?P<mark>[.,' ])\d{3}((?P=mark)\d{3})*([.,]\d+)?", re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NUM!|REF!|VALUE!|WERT!|NV\b)")
_ONE_CELL = re.compile(r'"[^"]*"')
# Minus signs, dashes and fixed spaces, as word processors and spreadsheets put them in.
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)


class Line(NamedTuple):
    """A line that is not blank, without the space around it. Numbers count from 1."""

    number: int
    text: str

    @property
    def words(self) -> list[str]:
        """For formats that separate by spaces, which a spreadsheet turns into semicolons."""
        return self.text.replace(";", " ").split()

    @property
    def is_comment(self) -> bool:
        return self.text.startswith("#") and not _SPREADSHEET_ERROR.match(self.text)


def read_text(path: Path, limit: int = limits.TEXT_BYTES) -> str:
    """The file's text with plain line ends, whatever its encoding."""
    limits.refuse_above(limit, file_size(path), "bytes", path)
    text = _decoded(read_start(path, limit), path).replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def in_code_page(path: Path) -> bool:
    """Whether a small file is in a legacy code page, so that its accents had to be guessed."""
    content = read_start(path, limits.CONFIG_BYTES)
    return not _wide_encoding(content) and content.decode("utf-8", "ignore").encode() != content


def split_lines(text: str) -> list[Line]:
    """Leaves out blank lines, and the rows of bare separators that spreadsheets write."""
    numbered = enumerate(text.split("\n"), 1)
    lines = ((n, line.strip()) for n, line in numbered if line.strip().strip(',;"\t '))
    # A spreadsheet puts quotes around a line that it took for one cell.
    return [Line(n, line[1:-1].strip() if _ONE_CELL.fullmatch(line) else line) for n, line in lines]


def content_lines(text: str) -> list[Line]:
    """Those of `split_lines` that are no comments."""
    return [line for line in split_lines(text) if not line.is_comment]


def parse_number(text: str) -> float | None:
    """A finite number with a decimal point or comma, or None.

    A lone mark counts as the decimal mark. Tables check that against their other cells.
    """
    if not text.isascii():
        text = text.translate(_TYPOGRAPHY)
    text = text.strip()
    if not _NUMBER.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped or (grouped[3] or "").startswith(grouped["mark"]):
            return None
        text = text.replace(grouped["mark"], "")
    value = float(text.replace(",", ".").lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def parse_integer(text: str) -> int | None:
    """A whole number, also where a spreadsheet has written it as 12.0."""
    value = parse_number(text)
    return int(value) if value is not None and value.is_integer() and abs(value) < 2**53 else None


def quoted(text: str, width: int = 70) -> str:
    """A user's text, cut short and made printable, for a message."""
    shown = "".join(c if c.isprintable() else "?" for c in " ".join(text[: 20 * width].split()))
    return f'"{shown[:width]}..."' if len(shown) > width else f'"{shown}"'


def _decoded(content: bytes, path: Path) -> str:
    for start, (kind, remedy) in _PACKED.items():
        if content.startswith(start):
            raise InputError(f"is {kind}, not plain text.", file=path, remedy=remedy)
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"is damaged or cut short as {encoding} text.", file=path) from error
        # Numbers, atom names and keys are ASCII in every legacy code page, so the choice of page
        # can only touch titles and names.
        lines = content.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        text = "".join(map(_decoded_line, lines))
    if "\0" in text:
        raise InputError("is a binary file, where text is needed.", file=path)
    return text


def _decoded_line(line: bytes) -> str:
    """Line by line, since two editors may have worked on one file."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return codecs.charmap_decode(line, "strict", WESTERN_PAGE)[0]


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero that goes with every ASCII character.
    even, odd = content[:4096:2], content[1:4096:2]
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None
