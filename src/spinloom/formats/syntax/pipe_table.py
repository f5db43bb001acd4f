"""NMRPipe's text tables, which hold peak lists and TALOS shifts: VARS, FORMAT, then rows."""

from __future__ import annotations

import re
from pathlib import Path

from spinloom.formats.syntax.table import SPACES, Table, table_under
from spinloom.formats.syntax.text import Line, split_lines

_KEYWORDS = frozenset({"REMARK", "DATA", "FORMAT", "NULLVALUE", "NULLSTRING"})


def find_pipe_table(path: Path, text: str, *, is_list: bool = False) -> Table | None:
    """The table under the VARS line, or None if there is no such line."""
    if not re.search(r'^[ \t"]*VARS[\s;]', text, re.MULTILINE | re.IGNORECASE):
        return None
    lines = [Line(line.number, " ".join(line.words)) for line in split_lines(text)]
    keywords = [line.text.partition(" ")[0].upper() for line in lines]
    if "VARS" not in keywords:
        return None
    start = keywords.index("VARS")
    rows = [line for k, line in enumerate(lines) if k > start and keywords[k] not in _KEYWORDS]
    return table_under(
        path, lines[start].words[1:], lines[start].number, rows, SPACES, is_list=is_list
    )


def data_lines(text: str, name: str) -> list[Line]:
    """What follows `DATA name` on each line that starts so."""
    found = [(line.number, line.words) for line in split_lines(text)]
    wanted = ["DATA", name]
    return [Line(n, " ".join(w[2:])) for n, w in found if [x.upper() for x in w[:2]] == wanted]
