"""Writes files whole or not at all."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from spinloom.model.errors import InputError

PARTIAL_PREFIX = ".partial-"

# Within `all_or_none`: the finished temporary file of each path.
_held: ContextVar[dict[Path, Path] | None] = ContextVar("held", default=None)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a full disk or a read-only folder into an error that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot be written ({error.strerror or error}).",
            file=path,
            remedy="Free some space or make the folder writable, then run again.",
        ) from error


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yields a temporary path, which replaces `path` once the block has ended well."""
    partial, held = path.with_name(f"{PARTIAL_PREFIX}{os.getpid()}-{path.name}"), _held.get()
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir():
                raise IsADirectoryError("it is a folder")
            if (path.exists() and not path.is_file()) or Path("/dev") == path.parent:
                raise InputError("is no ordinary file.", file=path, remedy="Name a file to write.")
            yield partial
            if held is None:
                os.replace(partial, path)
            else:
                held[path] = partial
    except BaseException:
        _discard([partial])
        raise


@contextmanager
def all_or_none() -> Iterator[None]:
    """The files written in this block appear together at its end, or none of them does."""
    held: dict[Path, Path] = {}
    token = _held.set(held)
    try:
        yield
        for path, partial in held.items():
            with writing(path):
                os.replace(partial, path)
    finally:
        _held.reset(token)
        _discard(held.values())


def _discard(partials: Iterable[Path]) -> None:
    for partial in partials:
        with suppress(OSError):
            partial.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    with whole_file(path) as partial:
        partial.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8"))


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")
