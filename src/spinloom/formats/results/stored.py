"""Intermediate files: typed values as JSON, alone or beside arrays, with a format version."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter, ValidationError

from spinloom.formats.disk.files import unreadable
from spinloom.formats.disk.output import whole_file, write_json
from spinloom.formats.syntax.text import read_text
from spinloom.model.errors import InputError

T = TypeVar("T")
_REMEDY = "Delete it and run again: the step that makes it will write it anew."


@dataclass(frozen=True)
class _Versioned:
    """A kind of file, which states that kind and its version beside its content."""

    kind: str
    version: int

    def damaged(self, path: Path) -> InputError:
        return InputError(f"is not a whole file of {self.kind}.", file=path, remedy=_REMEDY)

    def _envelope(self, content: object) -> dict[str, object]:
        name = f"spinloom {self.kind}"
        return {"format": name, "format_version": self.version, "content": content}

    def _content(self, path: Path, text: str) -> Any:
        try:
            stored = json.loads(text)
            kind, version, content = stored["format"], stored["format_version"], stored["content"]
        except (ValueError, KeyError, TypeError) as error:
            raise self.damaged(path) from error
        if kind != f"spinloom {self.kind}":
            raise InputError(f'holds "{kind}", where a file of {self.kind} is needed.', file=path)
        if version != self.version:
            raise InputError(
                f"has format version {version}, and this spinloom reads version {self.version}.",
                file=path,
                remedy="Upgrade spinloom.",
            )
        return content


@dataclass(frozen=True)
class Stored(_Versioned, Generic[T]):
    """Dataclasses, and lists and dicts of them, as JSON."""

    schema: type[T]

    def write(self, path: Path, value: T) -> None:
        write_json(path, self._envelope(TypeAdapter(self.schema).dump_python(value, mode="json")))

    def read(self, path: Path) -> T:
        try:
            return TypeAdapter(self.schema).validate_python(self._content(path, read_text(path)))
        except ValidationError as error:
            raise self.damaged(path) from error


class Archive(_Versioned):
    """A NumPy .npz with an `index.json` member. Members carry no date, so the bytes repeat."""

    def write(self, path: Path, content: object, arrays: Mapping[str, NDArray[Any]]) -> None:
        with whole_file(path) as partial, zipfile.ZipFile(partial, "w") as archive:
            archive.writestr(zipfile.ZipInfo("index.json"), json.dumps(self._envelope(content)))
            for name, array in arrays.items():
                buffer = io.BytesIO()
                np.save(buffer, array, allow_pickle=False)
                archive.writestr(zipfile.ZipInfo(f"{name}.npy"), buffer.getvalue())

    def read(self, path: Path) -> tuple[Any, dict[str, NDArray[Any]]]:
        try:
            with zipfile.ZipFile(path) as archive:
                content = self._content(path, archive.read("index.json").decode())
                names = [name for name in archive.namelist() if name.endswith(".npy")]
                return content, {n[:-4]: np.load(io.BytesIO(archive.read(n))) for n in names}
        except OSError as error:
            raise unreadable(path, error) from error
        except (zipfile.BadZipFile, KeyError, ValueError) as error:
            raise self.damaged(path) from error
