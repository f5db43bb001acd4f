"""What a spectrometer's parameter files say of a spectrum that was processed beside them."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from spinloom.formats.syntax.text import read_text
from spinloom.model.errors import InputError

_PULSE_PROGRAM = {"acqus": r"^##\$PULPROG= *<(.*?)>", "procpar": r'^seqfil .*\n1 "(.*?)"'}


def pulse_program(dataset: Path, name: str) -> str:
    """From Bruker's or Varian's file up to two folders above, or beside pdata. Else empty."""
    for folder in [Path(name), *Path(name).parents][: 3 + Path(name).match("pdata/*/*")]:
        for file, pattern in _PULSE_PROGRAM.items():
            with suppress(InputError):
                if match := re.search(pattern, read_text(dataset / folder / file), re.MULTILINE):
                    return match[1]
    return ""
