"""The entries of peak lists, MARS tables and residue-selective data."""

from __future__ import annotations

import math
import re

from spinloom.model.experiment import Site, find_experiment
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.survey import guesses
from spinloom.survey.draft import Draft, flow_entry
from spinloom.survey.folder import FoundList
from spinloom.survey.names import first_named, kind_in, name_parts
from spinloom.survey.strips import add_strip_list


def add_peak_list(draft: Draft, found: FoundList) -> None:
    peaks, label = found.peaks, f"{found.file} ({found.spectrum})" if found.spectrum else found.file
    if sorted(guesses.column_kinds(peaks)) == ["CO", "N"] and "basis" not in peaks.extra:
        add_selective(draft, found.file, len(peaks))
        return
    names = [found.spectrum, found.title, *name_parts(found.file)]
    if add_strip_list(draft, found, label, names):
        return
    fitting = guesses.fitting_experiments(peaks, draft.catalogue)
    named, other = first_named(names, fitting)
    guess = None if named else guesses.from_contents(peaks)
    if len(named) > 1:
        guess = guesses.link_direction(peaks, (f.peaks for f in draft.survey.lists))
    # Under the name of another list of amides it is misnamed, and its peaks decide.
    # Nobody takes an HNN for one of those, so there its axes are in doubt and not its name.
    meant = find_experiment(other, draft.catalogue.peak_lists)
    meant = None if meant and meant.has_two_nitrogens else meant
    misnamed = meant and Site("H", 0) in meant.sites and (guess or "HSQC" in fitting)
    if kind := kind_in(names, 3, fitting):
        draft.left_out[label] = f"by its name it is {kind}."
    elif other and not misnamed:
        reason = f"by its name it is {other.upper()}, and no such list with its axes is known."
        draft.left_out[label] = reason
    elif not fitting:
        draft.left_out[label] = "its peaks fit none of the known experiments."
    else:
        options = named or list(fitting)
        if experiment := guess or draft.questions.experiment(label, options):
            draft.sites |= fitting[experiment].sites
        line = flow_entry(experiment=experiment, file=found.file, spectrum=found.spectrum)
        about = f"{len(peaks)} peaks in {label}"
        draft.used.add(found.file)
        draft.add_experiment("peak_lists", line, about, experiment, bool(guess), options)


def add_mars_tables(draft: Draft) -> None:
    for name in draft.survey.spin_system_tables:
        if name not in draft.survey.shift_lists:
            draft.used.add(name)
            line = flow_entry(experiment="MARS", file=name)
            draft.add("peak_lists", [line], f"MARS table {name}")


def add_selective(draft: Draft, name: str, peaks: int = 0) -> None:
    """Takes a C'-N list or spectrum. It is the plain CON by its name, or by its many `peaks`."""
    stem = re.sub(r"\(?CA\)?(?=CON|NCO)", "", name_parts(name)[0].upper())  # as in (CA)CON
    words = re.findall(r"[A-Z]+", stem)
    experiments = [word for word in words if word in ("CON", "NCO")]
    types = [word for word in words if word not in experiments and _residue_types(word)]
    length = max(map(len, draft.survey.sequences.values()), default=math.inf)
    unselective = words == experiments or (experiments and not types) or 2 * peaks > length
    if unselective and "selective" not in name.lower():
        if re.search(r"CA\)?NCO", name.upper()):
            draft.left_out[name] = "a (CA)NCO is used only if it is selective."
        else:
            draft.used.add(name)
            draft.add("peak_lists", [flow_entry(experiment="CON", file=name)], f"CON {name}")
        return
    experiment = draft.questions.experiment(name, experiments or ["CON", "NCO"])
    residues = types[0] if len(types) == 1 and experiments else None
    residues = residues or draft.questions.ask(f"Residue types that {name} shows", _residue_types)
    line = flow_entry(experiment=experiment, residues=residues, file=name)
    lacking = "" if experiment and residues else "give CON or NCO, and one-letter residue types"
    draft.used.add(name)
    draft.add("selective", [line], f"selective {name}", lacking)


def _residue_types(text: str) -> str | None:
    letters = set(text.upper())
    return text.upper() if letters <= set(AMINO_ACIDS) and len(letters) == len(text) else None
