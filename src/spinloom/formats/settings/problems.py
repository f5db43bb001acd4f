"""Puts what pydantic finds in a config into a spectroscopist's words."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Sequence

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from spinloom.formats.syntax.text import quoted
from spinloom.model.section import section_in
from spinloom.model.settings import Settings

Location = Sequence[str | int]

_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a number",
    "bool": "true or false",
    "string": "one name",
    "list": "a list, in [ ] or with a - before each item",
    "tuple": "a list in [ ]",
    "dict": "keys with values, in { } or indented below it",
    "model": "keys with values, in { } or indented below it",
}


def describe(errors: list[ErrorDetails]) -> Iterator[tuple[Location, str]]:
    """One sentence for each place. A misspelt key is not reported as missing too."""
    meant = {
        (*error["loc"][:-1], _close_key(error["loc"]))
        for error in errors
        if error["type"] == "extra_forbidden"
    }
    for error in errors:
        if error["type"] != "missing" or error["loc"] not in meant:
            yield error["loc"], _sentence(error)


def _sentence(error: ErrorDetails) -> str:
    location, kind, given = error["loc"], error["type"], error["input"]
    if kind == "extra_forbidden":
        return (
            f"{quoted(str(location[-1]))} is not a key{_within(location[:-1])}. {_hint(location)}"
        )
    if kind == "missing":
        if isinstance(location[-1], int):
            return f"{_name(location[:-1])} has too few values: {_shown(given)}."
        return f"`{location[-1]}` is missing{_within(location[:-1])}."
    message = error["msg"].removeprefix("Value error, ").rstrip(".")
    if kind == "value_error":
        return f"{_name(location)}: {message}." if location else f"{message}."
    if kind == "too_long":
        count = error["ctx"]["max_length"]
        return (
            f"{_name(location)} takes {count} values, not {_shown(given)}. Write decimals as 1.5."
        )
    if kind.endswith(("_type", "_parsing", "_from_float", "_number")):
        message = "must be " + _EXPECTED.get(kind.partition("_")[0], "of another kind")
    message = message.replace("Input should", "must")
    return f"{_name(location)} {message}, but is {_shown(given)}."


def _hint(location: Location) -> str:
    key = str(location[-1])
    if key.isdigit():
        return "Inside { } and [ ] a comma separates values: write decimals with a point."
    homes = [
        section for section, model in _sections(Settings, "") if key.lower() in model.model_fields
    ]
    close = _close_key(location)
    if homes:
        where = " or ".join(f"under `{home}`" if home else "at the top level" for home in homes)
        return (f"Did you mean `{close}`? Otherwise it" if close else "It") + f" belongs {where}."
    if close:
        return f"Did you mean `{close}`?"
    return f"The keys here are: {', '.join(_keys_at(location[:-1]))}."


def _close_key(location: Location) -> str | None:
    key, known = str(location[-1]).lower(), _keys_at(location[:-1])
    without_unit = [name for name in known if name.rpartition("_")[0] == key]
    return next(iter(without_unit or difflib.get_close_matches(key, known, 1, cutoff=0.7)), None)


def _keys_at(location: Location) -> list[str]:
    """List positions and the user's own keys, such as an axis's name, lead to no other model."""
    model: type[BaseModel] = Settings
    for part in location:
        if part in model.model_fields:
            model = section_in(model.model_fields[str(part)].annotation) or model
    return list(model.model_fields)


def _sections(model: type[BaseModel], name: str) -> Iterator[tuple[str, type[BaseModel]]]:
    yield name, model
    for key, field in model.model_fields.items():
        if key != "experiments" and (inner := section_in(field.annotation)):
            yield from _sections(inner, key)


def _name(location: Location) -> str:
    """`axes.N.sweep_ppm` of entry 2 of `projections`."""
    parts: list[str] = []
    keys: list[str] = []
    for part in location:
        if isinstance(part, int):
            parts += [f"`{'.'.join(keys)}`"] * bool(keys) + [f"entry {part + 1}"]
            keys = []
        else:
            keys.append(part)
    return " of ".join(reversed(parts + [f"`{'.'.join(keys)}`"] * bool(keys)))


def _within(location: Location) -> str:
    return f" in {_name(location)}" if location else ""


def _shown(value: object) -> str:
    return "empty" if value is None else quoted(str(value))
