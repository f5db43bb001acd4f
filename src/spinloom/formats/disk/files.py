"""Finds the files that users name, and says what is wrong when they are not there."""

from __future__ import annotations

import difflib
import os
import stat
import unicodedata
from pathlib import Path

from spinloom.model.errors import InputError

WESTERN_PAGE = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))
"""Windows-1252 with its five gaps filled, so that the bytes of a text can be had back."""

_OTHER_PAGES = ("cp1250", "cp1251", "cp1253", "mac_roman", "cp850", "gbk", "cp932", "cp949")


def file_size(path: Path) -> int:
    """The size in bytes of a regular file. Anything else is an error."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise InputError("does not exist.", file=path, remedy=_look_alike(path)) from None
    except OSError as error:
        raise unreadable(path, error) from error
    except ValueError:
        raise InputError(f"{str(path)!r} is not a possible file name.") from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
        raise InputError(f"is {kind}, where a file is needed.", file=path)
    return status.st_size


def read_start(path: Path, count: int) -> bytes:
    """The first `count` bytes of a file, or all of a shorter one."""
    size = file_size(path)
    try:
        with path.open("rb") as file:
            return file.read(min(count, size))
    except OSError as error:
        raise unreadable(path, error) from error


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot be read ({error.strerror}).", file=path)


def as_on_disk(folder: Path, name: str) -> str:
    """A name as this file system spells it.

    Windows and macOS ignore letter case and the form of accents, Windows writes backslashes,
    and an old editor may have saved the name in any code page. A name that matches no file,
    or several, comes back unchanged.
    """
    if os.path.exists(folder / name):
        return name
    readings = [name]
    if not name.isascii() and set(name) <= set(WESTERN_PAGE):
        raw = bytes(map(WESTERN_PAGE.index, name))
        readings += [raw.decode(page, "replace") for page in _OTHER_PAGES]
    return next(filter(None, (_in_any_case(folder, reading) for reading in readings)), name)


def _in_any_case(folder: Path, name: str) -> str | None:
    found = Path()
    for part in Path(name.replace("\\", "/")).parts:
        if not os.path.exists(folder / found / part):
            same = [other for other in names_in(folder / found) if _folded(other) == _folded(part)]
            if len(same) != 1:
                return None
            part = same[0]
        found /= part
    return found.as_posix()


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def names_in(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (OSError, ValueError):
        return []


def _look_alike(path: Path) -> str:
    names = {_folded(name): name for name in names_in(path.parent) if name != path.name}
    close = difflib.get_close_matches(_folded(path.name), names, n=1, cutoff=0.85)
    if path.is_symlink():
        return "It is a link to a file that is gone."
    if close:
        return f'Is "{names[close[0]]}" the file you mean?'
    garbled = (
        ""
        if path.name.isascii()
        else " If its accents look wrong, save the file that names it as UTF-8."
    )
    return f"Check its name and folder.{garbled}"
