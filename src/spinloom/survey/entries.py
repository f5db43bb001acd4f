"""Turns what the survey found into the entries of a config, one kind of data after another."""

from __future__ import annotations

from spinloom.model.experiment import Catalogue
from spinloom.survey import lists, paramagnetic, protein, spectra
from spinloom.survey.draft import Draft
from spinloom.survey.folder import Survey
from spinloom.survey.noesy import shows_noes
from spinloom.survey.questions import Questions

_NOT_KNOWN = "serves under `known` if it matches the sequence, and there are data to assign."


def draft_config(survey: Survey, catalogue: Catalogue, questions: Questions) -> Draft:
    """A file goes to the first kind of entry that takes it."""
    draft = Draft(survey, catalogue, questions, used=set(survey.planes))
    paramagnetic.add_paramagnetic(draft)
    peak_lists = [found for found in survey.lists if found.file not in draft.used]
    for name, table in survey.tables.items():
        spectra.add_projections(draft, name, table)
    spectra.add_cubes(draft)
    spectra.add_planes(draft)
    spectra.add_raw_hsqc(draft)
    for found in peak_lists:
        lists.add_peak_list(draft, found)
    lists.add_mars_tables(draft)
    protein.add_sequence(draft)
    protein.add_properties(draft, [f.peaks for f in peak_lists if not shows_noes(f.peaks)])
    _leave_out_the_rest(draft)
    return draft


def _leave_out_the_rest(draft: Draft) -> None:
    survey = draft.survey
    draft.left_out |= survey.unreadable
    reasons = {
        **dict.fromkeys(survey.raw, "neither an HSQC, a 3D experiment nor in a table."),
        **dict.fromkeys(survey.sequences, "holds a sequence, but not the one that is used."),
        **dict.fromkeys(survey.structures, f"a structure {_NOT_KNOWN}"),
        **dict.fromkeys(survey.shift_lists, f"a shift list {_NOT_KNOWN}"),
    }
    for name in survey.files:
        if name not in draft.used:
            draft.left_out.setdefault(name, reasons.get(name, "none of its lists can be used."))
