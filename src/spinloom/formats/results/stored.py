"""Intermediate files: typed values as JSON, alone or beside arrays, with a format version."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter, ValidationError

from spinloom.formats.disk.files import unreadable
from spinloom.formats.disk.output import whole_file, write_json
from spinloom.formats.syntax.text import read_text
from spinloom.model.errors import InputError

T = TypeVar("T")
_REMEDY = "Delete it and run again: the step that makes it will write it anew."


def write_stored(path: Path, kind: str, version: int, schema: type[T], value: T) -> None:
    """Stores dataclasses, and lists and dicts of them, as JSON."""
    write_json(path, _envelope(kind, version, TypeAdapter(schema).dump_python(value, mode="json")))


def read_stored(path: Path, kind: str, version: int, schema: type[T]) -> T:
    content = _opened(path, read_text(path), kind, version)
    try:
        return TypeAdapter(schema).validate_python(content)
    except ValidationError as error:
        raise damaged(path, kind) from error


def write_archive(
    path: Path, kind: str, version: int, content: object, arrays: Mapping[str, NDArray[Any]]
) -> None:
    """A NumPy .npz with an `index.json` member. Members carry no date, so the bytes repeat."""
    with whole_file(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        index = json.dumps(_envelope(kind, version, content))
        archive.writestr(zipfile.ZipInfo("index.json"), index)
        for name, array in arrays.items():
            buffer = io.BytesIO()
            np.save(buffer, array, allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), buffer.getvalue())


def read_archive(path: Path, kind: str, version: int) -> tuple[Any, dict[str, NDArray[Any]]]:
    try:
        with zipfile.ZipFile(path) as archive:
            content = _opened(path, archive.read("index.json").decode(), kind, version)
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            return content, {name[:-4]: np.load(io.BytesIO(archive.read(name))) for name in names}
    except OSError as error:
        raise unreadable(path, error) from error
    except (zipfile.BadZipFile, KeyError, ValueError) as error:
        raise damaged(path, kind) from error


def _envelope(kind: str, version: int, content: object) -> dict[str, object]:
    return {"format": f"spinloom {kind}", "format_version": version, "content": content}


def _opened(path: Path, text: str, kind: str, version: int) -> Any:
    try:
        stored = json.loads(text)
        found_kind, found, content = stored["format"], stored["format_version"], stored["content"]
    except (ValueError, KeyError, TypeError) as error:
        raise damaged(path, kind) from error
    if found_kind != f"spinloom {kind}":
        raise InputError(f'holds "{found_kind}", where a file of {kind} is needed.', file=path)
    if found != version:
        raise InputError(
            f"has format version {found}, and this spinloom reads version {version}.",
            file=path,
            remedy="Upgrade spinloom.",
        )
    return content


def damaged(path: Path, kind: str) -> InputError:
    return InputError(f"is not a whole file of {kind}.", file=path, remedy=_REMEDY)
