"""The STAR syntax under NEF and NMR-STAR.

pynmrstar refuses NMR-STAR 2.1 and keeps no line numbers for messages, hence this reader.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from spinloom.formats.syntax.table import Row, Table, is_absent
from spinloom.formats.syntax.text import quoted
from spinloom.model.errors import InputError

_WORD = re.compile(r"""'(.*?)'(?!\S)|"(.*?)"(?!\S)|(#.*)|(['"].*|\S+)""")
_KEYWORDS = ("data_", "save_", "loop_", "stop_", "_")


class Token(NamedTuple):
    text: str
    line: int
    is_value: bool


@dataclass
class Frame:
    """A save frame. Tags and categories are in lower case, without their first underscore.

    In NMR-STAR 2.1, which has no categories, a loop goes by its first tag.
    """

    name: str
    tags: dict[str, Token] = field(default_factory=dict)
    loops: dict[str, Table] = field(default_factory=dict)

    def value(self, tag: str) -> str:
        text = self.tags[tag].text.strip() if tag in self.tags else ""
        return "" if is_absent(text) else text


def is_star(text: str) -> bool:
    return bool(re.search(r"^[ \t]*loop_\s+_\w", text, re.MULTILINE | re.IGNORECASE))


def parse_star(path: Path, text: str) -> list[Frame]:
    """The first frame has no name, and holds what stands outside all save frames."""
    frames = [Frame("")]
    tokens, position = [*_tokens(path, text), Token("", text.count("\n") + 1, False)], 0
    while position < len(tokens) - 1:
        token = tokens[position]
        word, position = token.text.lower(), position + 1
        if token.is_value:
            if len(frames) > 1:  # above the first frame it is a title
                cause = f"has the value {quoted(token.text)} without a tag."
                raise InputError(cause, file=path, line=token.line)
        elif word.startswith("save_") and word != "save_":
            frames.append(Frame(token.text[len("save_") :]))
        elif word == "loop_":
            position = _read_loop(path, tokens, position, frames[-1])
        elif word.startswith("_"):
            if not tokens[position].is_value:
                cause = f"has no value for {quoted(token.text)}."
                raise InputError(cause, file=path, line=token.line)
            frames[-1].tags[word[1:].rpartition(".")[2]] = tokens[position]
            position += 1
    return frames


def loops_of(frames: list[Frame], category: str) -> list[Table]:
    return [frame.loops[category] for frame in frames if category in frame.loops]


def _read_loop(path: Path, tokens: list[Token], position: int, frame: Frame) -> int:
    first = position
    while not tokens[position].is_value and tokens[position].text.startswith("_"):
        position += 1
    tags, start = [token.text[1:] for token in tokens[first:position]], position
    while tokens[position].is_value:
        position += 1
    end = tokens[position]
    if not tags or (position - start) % len(tags) or not end.text:
        raise InputError(
            f"has a loop that is cut short or lacks a value; it ends at line {end.line}.",
            file=path,
            line=tokens[first - 1].line,
            remedy="Every row needs one value for each tag, and the loop must end with stop_.",
        )
    rows = tuple(
        Row(tokens[k].line, tuple(token.text for token in tokens[k : k + len(tags)]))
        for k in range(start, position, len(tags))
    )
    header = tuple(tag.rpartition(".")[2] for tag in tags)
    frame.loops[tags[0].partition(".")[0].lower()] = Table(path, header, tokens[first].line, rows)
    return position


def _tokens(path: Path, text: str) -> Iterator[Token]:
    block: list[str] | None = None
    opened = 0
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith(";"):
            if block is None:
                block, opened = [line[1:]], number
                continue
            yield Token("\n".join(block), opened, True)
            block, line = None, line[1:]
        if block is not None:
            block.append(line)
            continue
        for single, double, comment, bare in _WORD.findall(line):
            if bare.startswith(("'", '"')):
                cause = f"has a quote that is never closed: {quoted(bare)}."
                raise InputError(cause, file=path, line=number)
            if not comment:
                keyword = bare.lower().startswith(_KEYWORDS)
                yield Token(bare or single or double, number, not keyword)
    if block is not None:
        raise InputError("has a text block that never ends with `;`.", file=path, line=opened)
