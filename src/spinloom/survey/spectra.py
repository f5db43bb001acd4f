"""The entries of spectra, processed or raw: projections, 3D spectra and the HSQC."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import PurePosixPath

from spinloom.formats.experiments.angles import angle_columns, brukers_order
from spinloom.formats.spectra import pulse_program
from spinloom.formats.syntax.table import Table
from spinloom.formats.syntax.text import parse_number
from spinloom.model.pulse_programs import RELAXATION
from spinloom.survey import guesses
from spinloom.survey.cubes import recognise
from spinloom.survey.draft import OPEN, Draft, flow_entry, yaml_text
from spinloom.survey.lists import add_selective
from spinloom.survey.names import first_named, kind_in, name_parts
from spinloom.survey.raw import best_first, raw_cubes, why_no_hsqc

_FEWEST_PROJECTIONS = 4
"""So many planes of one size in one folder are more likely projections than HSQCs."""


def add_projections(draft: Draft, name: str, table: Table) -> None:
    fitting = guesses.projection_experiments(table, draft.catalogue)
    first_plane = table.rows[0].cells[0]
    program = pulse_program(draft.survey.folder, str(PurePosixPath(name).parent / first_plane))
    named, other = first_named([*name_parts(name), first_plane, program], fitting)
    options = named or ([] if other else list(fitting))
    experiment = draft.questions.experiment(name, options)
    lines = [f"- experiment: {yaml_text(experiment)}", f"  table: {yaml_text(name)}"]
    lacking = [] if experiment else [f"its experiment ({' or '.join(options) or 'your own'})"]
    columns = enumerate(table.header)
    axes = [axis for k, axis in columns if any(parse_number(r.cells[k]) for r in table.rows)]
    if angle_columns(table):
        axes = list(fitting[experiment].axes) if experiment else ["N"]
        if order := brukers_order(program, axes):
            lines.append(f"  angle_axes: [{', '.join(order)}]  # as in {program}")
    scales = {axis: draft.questions.carrier_and_sweep(axis, name) for axis in axes}
    if not all(scales.values()):
        lacking.append("the carrier and sweep of each axis")
    about = f"{len(table.rows)} projections in {name}" + (f" ({experiment})" if experiment else "")
    todo = f"give {' and '.join(lacking)}" if lacking else ""
    draft.used.add(name)
    draft.add("projections", lines + _axis_lines(scales), about, todo)


def add_cubes(draft: Draft) -> None:
    """Of two that are named alike, the first is taken. Two alike by their peaks stay open."""
    survey, catalogue, taken = draft.survey, draft.catalogue, set[str]()
    found = {n: recognise(survey.folder, n, c, catalogue) for n, c in survey.cubes.items()}
    found |= raw_cubes(survey.raw, catalogue)
    counts = Counter(one.guess for one in found.values())
    for name in sorted(found, key=lambda n: (len(found[n].options) > 1, not found[n].guess)):
        options, guess = found[name].options, found[name].guess
        if not (free := [option for option in options if option not in taken]):
            draft.left_out[name] = found[name].reason or f"another {' or '.join(options)}."
            continue
        guessed = guess in free and counts[guess] == 1
        experiment = guess if guessed else draft.questions.experiment(name, options)
        if experiment:
            taken.add(experiment)
            draft.sites |= catalogue.projections[experiment].sites
        line = flow_entry(experiment=experiment, file=name)
        about = f"raw 3D experiment {name}" if name in survey.raw else f"3D spectrum {name}"
        draft.used.add(name)
        draft.add_experiment("spectra", line, about, experiment, guessed, free)


def add_planes(draft: Draft) -> None:
    """The 2D spectra that no table names: selective ones, loose projections and the HSQC."""
    survey, catalogue = draft.survey, draft.catalogue
    free = {name: survey.spectra[name] for name in draft.unused(survey.spectra)}
    keys = {n: (PurePosixPath(n).parent, p.indirect.size, p.direct.size) for n, p in free.items()}
    counts, doubts, loose = Counter(keys.values()), {}, Counter[PurePosixPath]()
    for name, plane in free.items():
        kinds = sorted(map(guesses.kind_of_axis, (plane.indirect, plane.direct)))
        program = pulse_program(survey.folder, name)
        named = re.search("HSQC|HMQC|TROSY", f"{program} {name}".upper())
        other = kind_in([program, *name_parts(name)], 2, catalogue.peak_lists)
        if kinds == ["CO", "N"]:
            add_selective(draft, name)
        elif counts[keys[name]] >= _FEWEST_PROJECTIONS and not named:
            loose[PurePosixPath(name).parent] += 1
            draft.used.add(name)
        elif kinds != ["H", "N"]:
            draft.left_out[name] = "neither an amide HSQC nor in a table of projections."
        elif other and not (other == RELAXATION and plane.dimensions > 2):
            draft.left_out[name] = f"by its name it is {other}."
        else:
            stand_in = bool(other) or any(first_named([program], catalogue.projections))
            doubts[name] = stand_in, not named
    for folder, count in loose.items():
        table = yaml_text(str(folder / "projections.tsv"))
        lines = [f"- experiment: {OPEN}", f"  table: {table}", *_axis_lines({"N": None})]
        lacking = "if they are projections, list them in a table (columns: file, N, CO, C, H)"
        draft.add("projections", lines, f"{count} spectra in {folder}/", lacking)
    if doubts:
        _choose_hsqc(draft, doubts)


def add_raw_hsqc(draft: Draft) -> None:
    """A processed HSQC comes before a raw one."""
    for name, reason in _raw_planes(draft).items():
        if reason or draft.hsqc:
            draft.left_out[name] = reason or "another HSQC."
        else:
            draft.set_hsqc(name, f"raw HSQC {name}")


def _axis_lines(scales: dict[str, tuple[float, float] | None]) -> list[str]:
    lines = ["  axes:"]
    for axis, scale in scales.items():
        carrier, sweep = scale or (OPEN, OPEN)
        lines.append(f"    {yaml_text(axis)}: {{carrier_ppm: {carrier}, sweep_ppm: {sweep}}}")
    return lines


def _choose_hsqc(draft: Draft, doubts: dict[str, tuple[bool, bool]]) -> None:
    """`doubts` tell of each amide plane whether it is a stand-in, and whether it is unnamed.

    A stand-in, which is a plane of a series or of a 3D experiment, serves only if there is no
    HSQC, even a raw one.
    """
    stand_in, _ = least = min(doubts.values())
    if not stand_in or all(_raw_planes(draft).values()):
        best = [name for name in doubts if doubts[name] == least]
        name = draft.questions.choose("Which spectrum is the HSQC?", best) or best[0]
        draft.set_hsqc(name, f"HSQC {name}")
    draft.left_out |= dict.fromkeys(draft.unused(doubts), "another HSQC.")


def _raw_planes(draft: Draft) -> dict[str, str]:
    """The raw 2D experiments that are left, best first, each with any reason why it is no HSQC."""
    raw = draft.survey.raw
    planes = (name for name in draft.unused(best_first(raw)) if len(raw[name].indirect) == 1)
    return {name: why_no_hsqc(raw[name], draft.catalogue) for name in planes}
