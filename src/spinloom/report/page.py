"""Puts the sections, the style, the scripts and their data into one page."""

from __future__ import annotations

from importlib.resources import files

from markupsafe import Markup

from spinloom.report.details import details
from spinloom.report.rendering import Section, render
from spinloom.report.run import Run
from spinloom.report.sections import (
    assignment,
    contacts,
    decisions,
    fingerprint,
    fold,
    known,
    links,
    methods,
    noes,
    paramagnetic,
    profiles,
    side_chains,
)
from spinloom.report.summary import Summary

SCRIPTS = ("drawing", "zoom", "bundle", "shapes", "strips", "residue", "decisions")


def build_sections(run: Run, summary: Summary) -> list[Section]:
    parts = (
        assignment,
        decisions,
        known,
        fingerprint,
        profiles,
        links,
        side_chains,
        contacts,
        noes,
        fold,
    )
    found = [
        Section("summary", "Summary", render("summary", summary=summary)),
        *(part.section(run) for part in parts),
        *(
            paramagnetic.section(number, result)
            for number, result in enumerate(run.paramagnetic, 1)
        ),
        methods.section(run),
    ]
    return [section for section in found if section]


def render_page(run: Run, sections: list[Section]) -> str:
    page = render(
        "page",
        title=run.settings.report.title,
        sections=sections,
        details=details(run),
        style=_asset("report.css"),
        scripts=[_asset(f"{name}.js") for name in SCRIPTS],
    )
    return f"{page}\n"


def _asset(name: str) -> Markup:
    return Markup(files("spinloom.report").joinpath("assets", name).read_text(encoding="utf-8"))
