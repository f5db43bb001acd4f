"""Reads config.yaml and the experiment catalogue."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from spinloom.formats.disk.bundle import bundle_root
from spinloom.formats.disk.files import as_on_disk
from spinloom.formats.settings.problems import Location, describe
from spinloom.formats.settings.yaml_values import Document, Place, read_document, scalar
from spinloom.formats.syntax.text import in_code_page, parse_number, quoted, read_text
from spinloom.model.errors import InputError, warn
from spinloom.model.experiment import Catalogue
from spinloom.model.settings import Settings

_FILE_KEYS = {
    *("sequence", "hsqc", "table", "file", "structure", "peaks", "diamagnetic"),
    *("fixed", "shifts", "talos"),
}


def load_settings(path: Path | None, overrides: Mapping[str, Any] | None = None) -> Settings:
    """The settings in a file, with `overrides` laid over them. No file means the defaults.

    An error names every problem, each with its line.
    """
    document = _read(path) if path else Document()
    given = _merged(document.values, overrides or {})
    if path:
        given = _with_names_on_disk(given, path.parent)
    problems = list(document.problems)
    while True:
        try:
            settings = Settings.model_validate(given)
        except ValidationError as failure:
            errors = failure.errors()
            # A list, not a generator: every value that can be respelt is, in one round.
            respelt = [_respell(given, error, document) for error in errors]
            if any(respelt):
                continue
            for location, sentence in describe(errors):
                line = None if _holder(overrides, location) else _line(document, location)
                problems.append((line, sentence))
        if problems:
            raise _all_problems(path, problems)
        return settings


def load_catalogue(settings: Settings) -> Catalogue:
    """The built-in experiments and the data set's own."""
    return _built_in().extended(settings.experiments)


@cache
def _built_in() -> Catalogue:
    text = read_text(bundle_root() / "config" / "experiments.yaml")
    shipped = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return Catalogue().extended(Catalogue.model_validate(shipped))


def _read(path: Path) -> Document:
    if path.name == "config.yaml" and path.parent.is_dir() and not path.exists():
        others = sorted(other.name for other in path.parent.glob("[cC]onfig.[ytYT]*"))
        raise InputError(
            "does not exist.",
            file=path,
            remedy=f"Rename {others[0]} to config.yaml."
            if others
            else "Run `spinloom init` on this folder: it finds your files and writes the config.",
        )
    document = read_document(path, Settings.model_fields)
    for place, text in document.spellings.items():
        # The disk tells how a file's name is spelt, but nothing tells it for a title.
        if not text.isascii() and place[-1] not in _FILE_KEYS and in_code_page(path):
            warn(
                f"{path.name} is not in UTF-8, and {quoted(text)} was read as Western European."
                " If that looks wrong, save the file as UTF-8."
            )
    return document


def _merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy that shares nothing with `overrides`. Keys match in any letter case."""
    merged, keys = dict(base), {key.lower(): key for key in base}
    for given, value in overrides.items():
        key = keys.get(str(given).lower(), str(given))
        below = merged.get(key)
        both = isinstance(value, Mapping) and isinstance(below, Mapping)
        merged[key] = _merged(merged[key], value) if both else _copied(value)
    return merged


def _copied(value: Any) -> Any:
    if isinstance(value, Mapping):
        return _merged({}, value)
    return [_copied(item) for item in value] if isinstance(value, list | tuple) else value


def _with_names_on_disk(value: Any, folder: Path, key: str = "") -> Any:
    if isinstance(value, dict):
        return {k: _with_names_on_disk(inner, folder, k.lower()) for k, inner in value.items()}
    if isinstance(value, list):
        return [_with_names_on_disk(item, folder) for item in value]
    return as_on_disk(folder, value) if key in _FILE_KEYS and isinstance(value, str) else value


def _respell(given: dict[str, Any], error: ErrorDetails, document: Document) -> bool:
    """Puts a refused value right if only its spelling was at fault, and says whether it did."""
    value, kind, location = error["input"], error["type"], error["loc"]
    better: object = None
    if kind == "string_type" and isinstance(value, int | float):  # a file named 12, or NO
        better = document.spellings.get(_place(location), "")
        better = better if scalar(str(better)) == value else str(value)
    elif kind == "float_parsing" and not re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", value):
        better = parse_number(value)  # a decimal comma, unless it may mark thousands
    elif kind == "literal_error" and isinstance(value, str):  # --config gives numbers as text
        choices = [
            scalar(choice.strip("'")) for choice in re.split(", | or ", error["ctx"]["expected"])
        ]
        better = next((c for c in choices if str(c).lower() == value.lower() and c != value), None)
    found = _holder(given, location)
    if better is None or found is None or found[0][found[1]] is not value:
        return False
    found[0][found[1]] = better
    return True


def _holder(values: Any, location: Location) -> tuple[Any, str | int] | None:
    """The dict or list that holds the value at a location, and its key there."""
    found = None
    for part in location:
        if isinstance(values, Mapping):
            key = next((k for k in values if str(k).lower() == str(part).lower()), None)
        else:
            listed = isinstance(values, list | tuple) and isinstance(part, int)
            key = part if listed and int(part) < len(values) else None
        if key is None:
            return None
        found, values = (values, key), values[key]
    return found


def _place(location: Location) -> Place:
    return tuple(part.lower() if isinstance(part, str) else part for part in location)


def _line(document: Document, location: Location) -> int | None:
    """The line of a value, or of the nearest key above one that is missing."""
    places = (_place(location[:end]) for end in range(len(location), 0, -1))
    return next((document.lines[place] for place in places if place in document.lines), None)


def _all_problems(path: Path | None, problems: list[tuple[int | None, str]]) -> InputError:
    problems = sorted(dict.fromkeys(problems), key=lambda problem: problem[0] or 0)
    if len(problems) == 1:
        line, cause = problems[0]
        return InputError(cause, file=path, line=line)
    listed = "".join(f"\n  {f'line {line}: ' if line else ''}{cause}" for line, cause in problems)
    return InputError(f"has {len(problems)} problems:{listed}", file=path)
