"""TopSpin's peaklist.xml: an element Peak2D or Peak3D for each peak, with shifts F1, F2 and F3."""

from __future__ import annotations

import re
from pathlib import Path
from xml.parsers import expat

from spinloom.formats.peak_lists.columns import PeakColumns
from spinloom.formats.syntax.table import Row, Table
from spinloom.model.errors import InputError, NoPeaksError

FILE_NAME = "peaklist.xml"
_ROOT = re.compile(r"<PeakList[\s/>]", re.IGNORECASE)
_PEAK = re.compile(r"peak([1-9])d")


def find_topspin(path: Path, text: str) -> PeakColumns | None:
    if not (root := _ROOT.search(text)):
        return None
    parser, peaks = expat.ParserCreate(), list[tuple[int, int, dict[str, str]]]()

    def start(name: str, given: dict[str, str]) -> None:
        if peak := _PEAK.fullmatch(name.lower()):
            values = {key.lower(): value.strip() for key, value in given.items()}
            peaks.append((int(peak[1]), parser.CurrentLineNumber, values))

    parser.StartElementHandler = start
    try:
        # From the root on, since the text is decoded already and needs no declarations.
        parser.Parse("\n" * text.count("\n", 0, root.start()) + text[root.start() :], True)
    except expat.ExpatError as error:
        raise InputError(
            f"is damaged or cut short as XML: {expat.ErrorString(error.code)}.",
            file=path,
            line=error.lineno,
            remedy="Copy it again from the spectrum's pdata folder.",
        ) from error
    if not peaks:
        raise NoPeaksError(path)
    count = max(dimensions for dimensions, _, _ in peaks)
    if count == 1:
        raise InputError("lists the peaks of a 1D spectrum.", file=path)
    header = (*(f"F{k + 1}" for k in range(count)), "intensity", "annotation")
    rows = (
        Row(line, tuple(own.get(name.lower(), "") for name in header)) for _, line, own in peaks
    )
    table = Table(path, header, peaks[0][1], tuple(rows))
    return PeakColumns("TopSpin", table, range(count), [count], [count + 1])
