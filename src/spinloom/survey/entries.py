"""Turns what the survey found into the entries of a config."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from spinloom.formats.experiments.angles import angle_columns, brukers_order
from spinloom.formats.spectra import pulse_program
from spinloom.formats.syntax.table import Table
from spinloom.formats.syntax.text import parse_number
from spinloom.model.experiment import Catalogue, Site, find_experiment, has_link
from spinloom.model.known import Kind
from spinloom.model.metals import metal_symbol
from spinloom.model.pulse_programs import RELAXATION
from spinloom.model.sequence import AMINO_ACIDS, ProteinSequence
from spinloom.survey import guesses
from spinloom.survey.cubes import recognise
from spinloom.survey.draft import OPEN, Draft, flow_entry, yaml_text
from spinloom.survey.folder import SEQUENCE_SUFFIXES, FoundList, Survey
from spinloom.survey.known import why_not_known
from spinloom.survey.names import first_named, kind_in, name_parts
from spinloom.survey.questions import Questions
from spinloom.survey.raw import best_first, raw_cubes, why_no_hsqc

_FEWEST_PROJECTIONS = 4
"""So many planes of one size in one folder are more likely projections than HSQCs."""

_AMIDE_LISTS = (["H", "N"], ["CO", "H", "N"])
_ASSIGNED_DATA = {"projections", "spectra", "peak_lists"}
_NOT_KNOWN = "serves under `known` if it matches the sequence, and there are data to assign."


@dataclass
class Drafter:
    survey: Survey
    catalogue: Catalogue
    questions: Questions
    draft: Draft = field(default_factory=Draft)
    used: set[str] = field(default_factory=set)
    axes: dict[str, tuple[float, float]] = field(default_factory=dict)
    sites: set[Site] = field(default_factory=set)

    def run(self) -> Draft:
        survey = self.survey
        self.used |= survey.planes
        self._paramagnetic()
        lists = [found for found in survey.lists if found.file not in self.used]
        for name, table in survey.tables.items():
            self._projections(name, table)
        self._cubes()
        self._spectra()
        self._raw_hsqc()
        for found in lists:
            self._peak_list(found)
        for name in survey.spin_system_tables:
            if name not in survey.shift_lists:
                self.used.add(name)
                entry = flow_entry(experiment="MARS", file=name)
                self.draft.add("peak_lists", [entry], f"MARS table {name}")
        hsqc, self.draft.top = self.draft.top, []
        self._sequence(usable=bool(hsqc) or not self._only_unlinked_lists())
        self._protein(lists)
        self.draft.top += hsqc
        self._leave_out_the_rest()
        return self.draft

    def _leave_out_the_rest(self) -> None:
        survey, left_out = self.survey, self.draft.left_out
        left_out |= survey.unreadable
        reasons = {
            **dict.fromkeys(survey.raw, "neither an HSQC, a 3D experiment nor in a table."),
            **dict.fromkeys(survey.sequences, "holds a sequence, but not the one that is used."),
            **dict.fromkeys(survey.structures, f"a structure {_NOT_KNOWN}"),
            **dict.fromkeys(survey.shift_lists, f"a shift list {_NOT_KNOWN}"),
        }
        for name in survey.files:
            if name not in self.used:
                left_out.setdefault(name, reasons.get(name, "none of its lists can be used."))

    def _only_unlinked_lists(self) -> bool:
        """Whether a sequence would get the lists refused for want of a sequential link."""
        survey = self.survey
        others = (
            survey.tables
            or "spectra" in self.draft.entries
            or survey.spin_system_tables
            or self.draft.todo
        )
        return not (others or has_link(self.sites) or {s.atom for s in self.sites} <= {"H", "N"})

    def _sequence(self, usable: bool) -> None:
        found = self.survey.sequences
        names = [n for n in found if n.lower().endswith(SEQUENCE_SUFFIXES)] or list(found)
        different = list({found[name]: name for name in reversed(names)}.values())[::-1]
        name = self.questions.choose("Which file has the sequence?", different)
        line = f"sequence: {yaml_text(name)}"
        if name:
            self.used.add(name)
            followed = self._offer_known("shifts", found[name])
            assigned = followed or (usable and bool(self.draft.entries.keys() & _ASSIGNED_DATA))
            self._offer_known("structure", found[name], assigned)
            usable |= followed
            lacking = "" if usable else "first add a list that links residues, such as an HNCACB"
            self.draft.add(None, [line], f"sequence {name}, {len(found[name])} residues", lacking)
        elif different:
            self.draft.add(None, [line], "sequence", f"choose from {', '.join(different)}")
        elif "paramagnetic" not in self.draft.entries:
            self.draft.add(None, [line], "sequence", "none found; an assignment needs one")

    def _offer_known(self, kind: Kind, sequence: ProteinSequence, wanted: bool = True) -> bool:
        """Whether a file was taken. One that a paramagnetic entry has is not offered."""
        files = self.survey.structures if kind == "structure" else self.survey.shift_lists
        free = (name for name in files if name not in self.used)
        reasons = {name: why_not_known(self.survey, kind, name, sequence) for name in free}
        self.draft.left_out |= {name: reason for name, reason in reasons.items() if reason}
        names = [name for name, reason in reasons.items() if not reason]
        if not (names and wanted):
            return False
        name = self.questions.choose(f"Which file has the known {kind}?", names)
        about = f"known {kind} in {name}" if name else f"known {kind}"
        lacking = "" if name else f"choose from {', '.join(names)}, or do without"
        self.draft.add("known", [f"{kind}: {yaml_text(name)}"], about, lacking)
        self.used.update(names)
        self.draft.left_out |= {n: f"`known` has {name}." for n in names if name not in (n, None)}
        return bool(name)

    def _protein(self, lists: list[FoundList]) -> None:
        self.draft.top += [
            "# first_residue: 1  # the number of the first residue; may be zero or negative",
            "# disulfides: [[8, 38]]  # pairs of cysteines",
        ]
        disordered = guesses.looks_disordered(found.peaks for found in lists)
        if disordered:
            line = "disordered: true  # guessed from the narrow range of the amide protons"
            self.draft.add(None, [line], "a disordered protein, by its amide protons")
        elif disordered is None and any("basis" in found.peaks.extra for found in lists):
            answer = self.questions.choose("Is the protein disordered?", ["yes", "no"])
            line = f"disordered: {str(answer == 'yes').lower() if answer else OPEN}"
            self.draft.add(None, [line], "disorder", "" if answer else "say true or false")
        else:
            self.draft.top.append("# disordered: true  # for a protein without a fold")

    def _projections(self, name: str, table: Table) -> None:
        fitting = guesses.projection_experiments(table, self.catalogue)
        first_plane = table.rows[0].cells[0]
        program = pulse_program(self.survey.folder, str(PurePosixPath(name).parent / first_plane))
        named, other = first_named([*name_parts(name), first_plane, program], fitting)
        options = named or ([] if other else list(fitting))
        experiment = self.questions.choose(f"Which experiment is {name}?", options)
        self.used.add(name)
        lines = [f"- experiment: {yaml_text(experiment)}", f"  table: {yaml_text(name)}", "  axes:"]
        lacking = [] if experiment else [f"its experiment ({' or '.join(options) or 'your own'})"]
        columns = enumerate(table.header)
        axes = [axis for k, axis in columns if any(parse_number(r.cells[k]) for r in table.rows)]
        if angle_columns(table):
            axes = list(fitting[experiment].axes) if experiment else ["N"]
            if order := brukers_order(program, axes):
                lines.insert(2, f"  angle_axes: [{', '.join(order)}]  # as in {program}")
        for axis in axes:
            question = f"Carrier and sweep of {axis} in {name}, in ppm"
            answer = self.questions.carrier_and_sweep(question, self.axes.get(axis))
            carrier, sweep = answer or (OPEN, OPEN)
            lines.append(f"    {yaml_text(axis)}: {{carrier_ppm: {carrier}, sweep_ppm: {sweep}}}")
            if answer:
                self.axes[axis] = answer
        if any(OPEN in line for line in lines[3:]):
            lacking.append("the carrier and sweep of each axis")
        about = f"{len(table.rows)} projections in {name}" + (
            f" ({experiment})" if experiment else ""
        )
        self.draft.add("projections", lines, about, "give " * bool(lacking) + " and ".join(lacking))

    def _cubes(self) -> None:
        """Of two that are named alike, the first is taken. Two alike by their peaks stay open."""
        survey, catalogue, taken = self.survey, self.catalogue, set[str]()
        found = {n: recognise(survey.folder, n, c, catalogue) for n, c in survey.cubes.items()}
        found |= raw_cubes(survey.raw, catalogue)
        counts = Counter(one.guess for one in found.values())
        for name in sorted(found, key=lambda n: (len(found[n].options) > 1, not found[n].guess)):
            options, guess = found[name].options, found[name].guess
            if not (free := [option for option in options if option not in taken]):
                self.draft.left_out[name] = found[name].reason or f"another {' or '.join(options)}."
                continue
            guessed = guess in free and counts[guess] == 1
            question = f"Which experiment is {name}?"
            experiment = guess if guessed else self.questions.choose(question, options)
            line, about = flow_entry(experiment=experiment, file=name), f"3D spectrum {name}"
            about = f"raw 3D experiment {name}" if name in survey.raw else about
            self.used.add(name)
            if experiment:
                taken.add(experiment)
                self.sites |= catalogue.projections[experiment].sites
                line += "  # guessed from its peaks" * guessed
                self.draft.add("spectra", [line], f"{about} ({experiment}{', guessed' * guessed})")
            else:
                self.draft.add("spectra", [line], about, f"choose from {', '.join(free)}")

    def _spectra(self) -> None:
        free = {n: plane for n, plane in self.survey.spectra.items() if n not in self.used}
        keys = {
            n: (str(PurePosixPath(n).parent), p.indirect.size, p.direct.size)
            for n, p in free.items()
        }
        counts, amide_planes, series = Counter(keys.values()), [], Counter[str]()
        for name, plane in free.items():
            kinds = sorted(map(guesses.kind_of_axis, (plane.indirect, plane.direct)))
            names = [pulse_program(self.survey.folder, name), *name_parts(name)]
            named = re.search("HSQC|HMQC|TROSY", f"{names[0]} {name}".upper())
            other = kind_in(names, 2, self.catalogue.peak_lists)
            if kinds == ["CO", "N"]:
                self._selective(name)
                continue
            if counts[keys[name]] >= _FEWEST_PROJECTIONS and not named:
                series[keys[name][0]] += 1
                self.used.add(name)
            elif kinds != ["H", "N"]:
                self.draft.left_out[name] = "neither an amide HSQC nor in a table of projections."
            elif other and not (other == RELAXATION and plane.dimensions > 2):
                self.draft.left_out[name] = f"by its name it is {other}."
            else:
                stand_in = bool(other) or any(first_named(names[:1], self.catalogue.projections))
                amide_planes.append(((stand_in, not named), name))
        for folder, count in series.items():
            table = yaml_text(str(PurePosixPath(folder, "projections.tsv")))
            lines = [f"- experiment: {OPEN}", f"  table: {table}", "  axes:"]
            lines.append(f"    N: {{carrier_ppm: {OPEN}, sweep_ppm: {OPEN}}}")
            lacking = "if they are projections, list them in a table (columns: file, N, CO, C, H)"
            self.draft.add("projections", lines, f"{count} spectra in {folder}/", lacking)
        # A plane of a series or of a 3D experiment serves only if there is no HSQC, even a raw one.
        best = [name for doubts, name in amide_planes if doubts == min(amide_planes)[0]]
        self.draft.left_out |= {name: "another HSQC." for _, name in amide_planes}
        if best and not (min(amide_planes)[0][0] and self._raw_hsqcs()):
            name = self.questions.choose("Which spectrum is the HSQC?", best) or best[0]
            self.used.add(name)
            self.draft.add(None, [f"hsqc: {yaml_text(name)}"], f"HSQC {name}")
            del self.draft.left_out[name]

    def _raw_hsqcs(self) -> list[str]:
        raw = self.survey.raw
        planes = (n for n in raw if len(raw[n].indirect) == 1 and n not in self.used)
        return [name for name in planes if not why_no_hsqc(raw[name], self.catalogue)]

    def _raw_hsqc(self) -> None:
        """A processed HSQC comes before a raw one."""
        raw, taken = self.survey.raw, any(line.startswith("hsqc:") for line in self.draft.top)
        for name in (
            n for n in best_first(raw) if len(raw[n].indirect) == 1 and n not in self.used
        ):
            if reason := why_no_hsqc(raw[name], self.catalogue) or "another HSQC." * taken:
                self.draft.left_out[name] = reason
            else:
                taken = True
                self.used.add(name)
                self.draft.add(None, [f"hsqc: {yaml_text(name)}"], f"raw HSQC {name}")

    def _peak_list(self, found: FoundList) -> None:
        label = f"{found.file} ({found.spectrum})" if found.spectrum else found.file
        kinds = sorted(guesses.column_kinds(found.peaks))
        if kinds == ["CO", "N"] and "basis" not in found.peaks.extra:
            self._selective(found.file)
            return
        fitting = guesses.fitting_experiments(found.peaks, self.catalogue)
        names = [found.spectrum, found.title, *name_parts(found.file)]
        named, other = first_named(names, fitting)
        guess = None if named else guesses.from_contents(found.peaks)
        if len(named) > 1:
            guess = guesses.link_direction(found.peaks, (f.peaks for f in self.survey.lists))
        # Under the name of another list of amides it is misnamed, and its peaks decide.
        meant = find_experiment(other, self.catalogue.peak_lists)
        misnamed = meant and Site("H", 0) in meant.sites and (guess or "HSQC" in fitting)
        if kind := kind_in(names, 3, fitting):
            reason = f"by its name it is {kind}."
        elif other and not misnamed:
            reason = f"by its name it is {other.upper()}, and no such list with its axes is known."
        else:
            reason = "" if fitting else "its peaks fit none of the known experiments."
        if reason:
            self.draft.left_out[label] = reason
            return
        options, note = named or list(fitting), "  # guessed from its peaks" if guess else ""
        experiment = guess or self.questions.choose(f"Which experiment is {label}?", options)
        line = flow_entry(experiment=experiment, file=found.file, spectrum=found.spectrum)
        about = f"{len(found.peaks)} peaks in {label}"
        self.used.add(found.file)
        if experiment:
            self.sites |= fitting[experiment].sites
            self.draft.add(
                "peak_lists", [line + note], f"{about} ({experiment}{', guessed' * bool(note)})"
            )
        else:
            self.draft.add("peak_lists", [line], about, f"choose from {', '.join(options)}")

    def _selective(self, name: str) -> None:
        """Takes a C'-N list or spectrum, unless it is the plain CON of all residues."""
        stem = re.sub(r"\(?CA\)?(?=CON|NCO)", "", name_parts(name)[0].upper())  # as in (CA)CON
        words = re.findall(r"[A-Z]+", stem)
        experiments = [word for word in words if word in ("CON", "NCO")]
        if words == experiments and "selective" not in name.lower():
            self.draft.left_out[name] = "a CON that is not selective adds nothing."
            return
        types = [word for word in words if word not in experiments and _residue_types(word)]
        experiment = self.questions.choose(
            f"Which experiment is {name}?", experiments or ["CON", "NCO"]
        )
        residues = types[0] if len(types) == 1 and experiments else None
        residues = residues or self.questions.ask(
            f"Residue types that {name} shows", _residue_types
        )
        line = flow_entry(experiment=experiment, residues=residues, file=name)
        lacking = "" if experiment and residues else "give CON or NCO, and one-letter residue types"
        self.used.add(name)
        self.draft.add("selective", [line], f"selective {name}", lacking)

    def _paramagnetic(self) -> None:
        """Needs a structure, and amide data whose name says "para" or names a metal."""
        survey = self.survey
        lists = {
            f.file: f.peaks
            for f in survey.lists
            if sorted(guesses.column_kinds(f.peaks)) in _AMIDE_LISTS
        }
        candidates = [n for n in (*lists, *survey.spectra) if n not in self.used]
        shifted = [n for n in candidates if "para" in n.lower() or _metal_in(n)]
        if not survey.structures or not shifted:
            return
        assigned = [n for n, peaks in lists.items() if n not in shifted and any(peaks.labels)]
        references = list(dict.fromkeys(assigned + survey.shift_lists))
        references = [n for n in references if "dia" in n.lower()] or references
        structure = self.questions.choose("Which structure?", survey.structures)
        diamagnetic = self.questions.choose(
            "Which file has the diamagnetic assignment?", references
        )
        self.used |= {*shifted, structure or "", diamagnetic or ""}
        taken = Counter[str]()
        for name in shifted:
            metal = _metal_in(name) or self.questions.ask(f"The metal of {name}", _metal)
            stem = (metal or "metal").lower()
            taken[stem] += 1
            lines = [
                f"- name: {stem}{taken[stem] if taken[stem] > 1 else ''}",
                f"  metal: {yaml_text(metal)}",
                f"  structure: {yaml_text(structure)}",
                f"  peaks: {yaml_text(name)}",
                *([f"  diamagnetic: {yaml_text(diamagnetic)}"] if references else []),
                "  # position: [0.0, 0.0, 0.0]  # of the metal; or `atom`, or `tagged_residue`",
                "  # field_mhz: 600",
            ]
            lacking = [
                key for key in ("metal", "structure", "diamagnetic") if f"  {key}: {OPEN}" in lines
            ]
            about = f"paramagnetic peaks in {name}"
            self.draft.add(
                "paramagnetic", lines, about, "give " * bool(lacking) + ", ".join(lacking)
            )


def _residue_types(text: str) -> str | None:
    letters = text.upper()
    return (
        letters if set(letters) <= set(AMINO_ACIDS) and len(set(letters)) == len(letters) else None
    )


def _metal(text: str) -> str | None:
    with suppress(ValueError):
        return metal_symbol(text)
    return None


def _metal_in(name: str) -> str | None:
    """Co, Nd and Pr are left out: in a file's name they mostly mean something else."""
    words = [w for w in re.findall(r"[a-z]+", name.lower()) if w not in ("co", "nd", "pr")]
    return next(filter(None, map(_metal, words)), None)
