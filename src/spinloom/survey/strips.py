"""Tells the lists for side chains and NOEs from others, and from one another."""

from __future__ import annotations

import re

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.experiment import Catalogue
from spinloom.model.peak_list import PeakList
from spinloom.survey.draft import Draft, flow_entry
from spinloom.survey.folder import FoundList
from spinloom.survey.guesses import column_kinds, fitting_experiments
from spinloom.survey.names import first_named

_NOE, _THROUGH_BONDS = re.compile(r"NOE"), re.compile(r"TOCSY|COSY|DIPSI|MLEV|ROESY")
_ISOTOPES = {
    "N": re.compile(r"15N|N15|(?<![A-Z])N[-_ ]?NOE|NOESY[-_ ]?N(?![A-Z])|NHSQC"),
    "C": re.compile(r"13C|C13|(?<![A-Z])C[-_ ]?NOE|NOESY[-_ ]?C(?![A-Z])|CHSQC|(?<![A-Z])A(RO|LI)"),
}

_BY_KINDS = {
    "Cab Hab": "C-HSQC",
    "Cab Hab Hab": "HCCH-TOCSY",
    "Cab Cab Hab": "CCH-TOCSY",
    "H Hab N": "N-TOCSY",
}

_ALIPHATIC_BELOW_PPM, _DOWNFIELD_FROM_PPM, _DIAGONAL_PPM = 5.5, 6.3, 0.05

_LEAST_SHARE = {"N": 0.05, "C": 0.015}
"""Of peaks that only a NOESY has. Measured lists have twice that or more, even in D2O."""

_RINGS_BELOW_PPM = 7.5
"""Ring carbons lie where amide nitrogens do, but the median of their protons is 7 and not 8.2."""


def add_strip_list(draft: Draft, found: FoundList, label: str, names: list[str]) -> bool:
    """Whether the list was taken. `names` are its own three, then those of its folders."""
    peaks, texts = found.peaks, [name.upper() for name in names]
    telling = next((t for t in texts if _NOE.search(t) or _THROUGH_BONDS.search(t)), "")
    is_noesy = shows_noes(peaks) or _NOE.search(" ".join(texts[:3]))
    if _protons(peaks) is not None and is_noesy and not _THROUGH_BONDS.search(telling):
        experiment, guessed = f"{_element(peaks, texts[:3])}-NOESY", not telling
    else:
        experiment, guessed = _through_bonds(peaks, names, draft.catalogue)
    if experiment:
        line = flow_entry(experiment=experiment, file=found.file, spectrum=found.spectrum)
        draft.used.add(found.file)
        draft.strip_lists += 1
        about = f"{len(peaks)} peaks in {label}"
        draft.add_experiment("peak_lists", line, about, experiment, guessed, [])
    return bool(experiment)


def _through_bonds(peaks: PeakList, names: list[str], catalogue: Catalogue) -> tuple[str, bool]:
    """The experiment or an empty string, and whether it is guessed from the kinds of shift."""
    kinds = sorted(column_kinds(peaks))
    if "basis" in peaks.extra:
        return "", False
    named, other = first_named(names, catalogue.peak_lists)
    for name in named:
        experiment = catalogue.peak_lists[name]
        shape = len(experiment.axes), experiment.strip_elements.count("H")
        if experiment.is_for_side_chains and shape == (len(kinds), sum(k[0] == "H" for k in kinds)):
            return name, False
    guess = "" if named or other else _BY_KINDS.get(" ".join(kinds), "")
    # An H(CCO)NH has the axes of an N-TOCSY, but no diagonal.
    return "" if fitting_experiments(peaks, catalogue) else guess, True


def shows_noes(peaks: PeakList) -> bool:
    """Whether peaks join protons that no bonds would.

    Those are aliphatic ones with amides or rings. From nitrogen a TOCSY shows that too, so there
    it also takes amides with one another.
    """
    protons = _protons(peaks)
    if protons is None:
        return False
    low, high = protons.min(axis=1), protons.max(axis=1)
    across = np.mean((low < _ALIPHATIC_BELOW_PPM) & (high > _DOWNFIELD_FROM_PPM))
    among = np.mean((low > _DOWNFIELD_FROM_PPM) & (high - low > _DIAGONAL_PPM))
    element = _element(peaks, [])
    return bool((across if element == "C" else min(across, among)) > _LEAST_SHARE[element])


def _protons(peaks: PeakList) -> Floats | None:
    """(n, 2), if the list has two proton axes and a third of nitrogen or carbon."""
    kinds = column_kinds(peaks)
    columns = [k for k, kind in enumerate(kinds) if kind[0] == "H"]
    edited = len(kinds) == 3 and len(columns) == 2 and "CO" not in kinds
    return peaks.shifts[:, columns] if edited and "basis" not in peaks.extra else None


def _element(peaks: PeakList, texts: list[str]) -> str:
    """By the heavy atoms' shifts, the name of their column, that of the list, or the protons."""
    kinds = column_kinds(peaks)
    if "N" not in kinds:
        return "C"
    if (stated := peaks.nuclei[kinds.index("N")]) in _ISOTOPES:
        return stated
    named = [element for element, words in _ISOTOPES.items() if any(map(words.search, texts))]
    if len(named) == 1:
        return named[0]
    bound = np.delete(np.median(peaks.shifts, axis=0), kinds.index("N")).max()
    return "C" if bound < _RINGS_BELOW_PPM else "N"
