"""The warnings and errors that steps leave in their logs."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from spinloom.formats.syntax.text import read_text

WARNING_PREFIX = "warning: "
ERROR_PREFIX = "error: "

DISPLAY_VARIABLE, LINES, BAR = "SPINLOOM_DISPLAY", "lines", "bar"
"""`spinloom run` tells its steps what it shows. It then speaks for them, from their logs."""

CLEAR_LINE = "\r\x1b[K"


def read_warnings(paths: Iterable[Path]) -> list[str]:
    """Each warning once, in the order of the logs."""
    lines = [line for path in paths if path.stat().st_size for line in read_text(path).splitlines()]
    found = [line.removeprefix(WARNING_PREFIX) for line in lines if line.startswith(WARNING_PREFIX)]
    return list(dict.fromkeys(found))


def read_error(path: Path) -> str:
    """The message with which a step ended, or an empty string if it left none."""
    text = path.read_text("utf-8", "replace") if path.is_file() else ""
    return f"\n{text}".partition(f"\n{ERROR_PREFIX}")[2].strip()
