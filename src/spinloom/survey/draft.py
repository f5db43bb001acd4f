"""A config as it is being written: sections of entries, some of them still open."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from spinloom.formats.settings.yaml_values import scalar
from spinloom.model.experiment import Catalogue, Site
from spinloom.survey.folder import Survey
from spinloom.survey.questions import Questions

TODO, OPEN = "TODO", "???"
_SECTIONS = {
    "projections": "Projections: each table lists its planes and their coefficients.",
    "spectra": "3D spectra. Carriers and sweeps come from the files.",
    "peak_lists": "Peak lists. Column order and signs are worked out from the data.",
    "selective": "Residue-selective spectra, with the residue types that each shows.",
    "assignment": "This sample's own assignment, which is taken as it is.",
    "known": "What is known already. Remove it to assign from the data alone.",
    "paramagnetic": "Paramagnetic spectra.",
}


@dataclass
class Draft:
    """`used` are the files that some entry has, and `sites` the atoms that those show.

    `found` and `todo` are for the terminal.
    """

    survey: Survey
    catalogue: Catalogue
    questions: Questions
    used: set[str] = field(default_factory=set)
    sites: set[Site] = field(default_factory=set)
    strip_lists: int = 0
    hsqc: str = ""
    top: list[str] = field(default_factory=list)
    entries: dict[str, list[str]] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    found: list[str] = field(default_factory=list)
    todo: list[str] = field(default_factory=list)

    def unused(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name not in self.used]

    def set_hsqc(self, name: str, about: str) -> None:
        self.hsqc = name
        self.used.add(name)
        self.found.append(about)

    def add(self, section: str | None, lines: list[str], about: str, lacking: str = "") -> None:
        """What still lacks something goes in as a comment under a line that says what."""
        indent = "  " if section else ""
        if lacking:
            self.todo.append(f"{about}: {lacking}")
            lines = [f"# {TODO} {about}: {lacking}", *(f"# {line}" for line in lines)]
        else:
            self.found.append(about)
        target = self.entries.setdefault(section, []) if section else self.top
        target += [indent + line for line in lines]

    def add_experiment(
        self, section: str, line: str, about: str, name: str | None, guessed: bool, among: list[str]
    ) -> None:
        """An entry of the experiment `name`, or else one that is still to be chosen."""
        if name is None:
            self.add(section, [line], about, f"choose from {', '.join(among)}")
        elif guessed:
            self.add(section, [f"{line}  # guessed from its peaks"], f"{about} ({name}, guessed)")
        else:
            self.add(section, [line], f"{about} ({name})")

    def text(self) -> str:
        lines = ["# Written by `spinloom init`. Paths are relative to this folder."]
        if self.todo:
            lines.append(f'# Under each {TODO}, replace every {OPEN} and take away the "# ".')
        lines += ["", *self.top]
        if self.hsqc:
            lines.append(f"hsqc: {yaml_text(self.hsqc)}")
        for section, comment in _SECTIONS.items():
            if section in self.entries:
                lines += ["", f"# {comment}", f"{section}:", *self.entries[section]]
        if self.left_out:
            lines += ["", "# Left out:", *(f"#   {n}: {why}" for n, why in self.left_out.items())]
        return "\n".join(lines) + "\n"


def flow_entry(**values: str | None) -> str:
    """An item of a list on one line, without the keys whose value is empty."""
    pairs = (f"{key}: {yaml_text(value)}" for key, value in values.items() if value != "")
    return f"- {{{', '.join(pairs)}}}"


def yaml_text(text: str | None) -> str:
    """In quotes wherever YAML could take it for anything but this text. None is still open."""
    if text is None:
        return OPEN
    if re.fullmatch(r"\w[\w./+-]*", text) and scalar(text) == text:
        return text
    escaped = (
        c if c.isalnum() or (c.isascii() and c not in '"\\') else f"\\U{ord(c):08x}" for c in text
    )
    return '"' + "".join(escaped).replace("\\U00000022", '\\"') + '"'
