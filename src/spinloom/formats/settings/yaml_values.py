"""A config's YAML as plain values, with the line and the spelling of each."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from spinloom.formats.disk import limits
from spinloom.formats.syntax.text import quoted, read_text
from spinloom.model.errors import InputError

Place = tuple[str | int, ...]
"""The keys, in lower case, and the list positions that lead to a value."""

_MOST_VALUES, _DEEPEST = 100_000, 20  # aliases can blow a small file up, or make it endless
_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOTHING = ("", "~", "null")
_TYPOGRAPHY = str.maketrans({"\xa0": " ", "\u2212": "-", "\u201c": '"', "\u201d": '"'})


@dataclass
class Document:
    """`problems` are those that did not keep the rest from being read, each with its line."""

    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[Place, int] = field(default_factory=dict)
    spellings: dict[Place, str] = field(default_factory=dict)
    problems: list[tuple[int | None, str]] = field(default_factory=list)


def read_document(path: Path, keys: Collection[str]) -> Document:
    """`keys` are those of the top level, which tell a mistyped first line from a title."""
    lines = read_text(path, limits.CONFIG_BYTES).translate(_TYPOGRAPHY).split("\n")
    lines = _without_title([line if line.strip(" \t,;") else "" for line in lines], keys)
    # Tabs may stand after a colon, as in a pasted table, but not in the indentation.
    lines = [re.sub(r":\t+", ": ", line.rstrip()) for line in lines]
    try:
        root = yaml.compose("\n".join(lines), yaml.SafeLoader)
    except yaml.YAMLError as error:
        raise _syntax_error(path, lines, error) from error
    except RecursionError as error:
        raise InputError("is nested too deeply.", file=path) from error
    document = Document()
    if root is None:
        return document
    if not isinstance(root, yaml.MappingNode):
        number = root.start_mark.line + 1
        raise InputError(
            f"expected `key: value`, found {quoted(lines[number - 1])}.",
            file=path,
            line=number,
            remedy="Write a colon and a space after each key, as in `hsqc: hsqc.ft2`.",
        )
    document.values = _Builder(path, document).value(root, ())
    return document


def scalar(text: str) -> Any:
    """Unlike in YAML 1.1, 010 is ten, 1e3 a number, and 1:30 and 2024-01-31 are text."""
    if text.lower() in _NOTHING:
        return None
    if re.fullmatch(r"[+-]?\d{1,18}", text, re.ASCII):
        return int(text)
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text, re.ASCII):
        return float(text)
    return _WORDS.get(text.lower(), text)


@dataclass
class _Builder:
    path: Path
    document: Document
    count: int = 0

    def value(self, node: yaml.Node, place: Place) -> Any:
        self.count += 1
        if self.count > _MOST_VALUES or len(place) > _DEEPEST:
            raise InputError(
                "is nested too deeply, or its aliases repeat too much.", file=self.path
            )
        self.document.lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*place, k)) for k, item in enumerate(node.value)]
        self.document.spellings[place] = node.value
        return node.value if getattr(node, "style", None) else scalar(node.value)

    def _mapping(self, node: yaml.MappingNode, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        seen: dict[str, int] = {}
        for key_node, value_node in node.value:
            key, line = key_node.value, key_node.start_mark.line + 1
            if not isinstance(key, str):
                self.document.problems.append((line, "has a list or braces in place of a key."))
            elif key == "<<":
                merged = self.value(value_node, (*place, key))
                for other in merged if isinstance(merged, list) else [merged]:
                    inherited = (other if isinstance(other, dict) else {key: other}) | inherited
            elif key.lower() in seen and not key.isdigit():
                cause = f"`{key}` is given again, after line {seen[key.lower()]}. Keep one."
                self.document.problems.append((line, cause))
            else:
                seen[key.lower()] = self.document.lines[(*place, key.lower())] = line
                own[key] = self.value(value_node, (*place, key.lower()))
        return {key: value for key, value in inherited.items() if key.lower() not in seen} | own


def _without_title(lines: list[str], keys: Collection[str]) -> list[str]:
    """Blanks the lines of ordinary words above the first key."""
    for k, line in enumerate(lines):
        if re.match(r"""\s*(["']?[\w-]+["']?\s*:|[{%]|---)""", line):
            return [""] * k + lines[k:]
        words = re.findall(r"[^\s=;,]+", line)
        mistyped = words and difflib.get_close_matches(words[0].lower(), keys, cutoff=0.8)
        if (mistyped and len(words) <= 2) or line.lstrip().startswith("- "):
            break
    return lines


def _syntax_error(path: Path, lines: list[str], error: yaml.YAMLError) -> InputError:
    problem = str(getattr(error, "problem", None) or getattr(error, "reason", ""))
    context = getattr(error, "context", None) or ""
    opened = any(word in context for word in ("flow", "quoted", "simple key"))
    mark = getattr(error, "context_mark" if opened else "problem_mark", None)
    if mark is None:
        return InputError(f"is not valid YAML: {problem}.", file=path)
    index = min(mark.line, len(lines) - 1)
    above = next((k for k in reversed(range(index)) if lines[k].partition("#")[0].strip()), index)
    if "mapping values" in problem and not re.search(r":( |$)", lines[above]):
        index = above  # YAML has taken this line for the start of a long text
    if "\t" in lines[index]:
        remedy = "Indent with spaces, not with tabs."
    elif "flow" in context:
        remedy = "Close each [ and {, and put a comma between the items."
    elif "double-quoted" in context and "\\" in lines[index]:
        remedy = "Write paths with /, or put them in single quotes."
    elif "quoted" in context:
        remedy = "Close the quotes."
    elif not re.search(r":( |$)", lines[index]):
        remedy = "Write a colon and a space after each key."
    else:
        remedy = "Check the indentation, and put quotes around a value that holds : # * or &."
    cause = f"is not valid YAML at {quoted(lines[index])}: {problem}."
    return InputError(cause, file=path, line=index + 1, remedy=remedy)
