"""The entries on the protein: its sequence, and what is known of it."""

from __future__ import annotations

from spinloom.assignment.given_shifts import usable_shifts
from spinloom.assignment.knowledge import from_shifts, from_structure, usable
from spinloom.formats.proteins.coordinates import read_backbones
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.errors import InputError, collected_warnings
from spinloom.model.experiment import has_link
from spinloom.model.known import Kind
from spinloom.model.sequence import ProteinSequence
from spinloom.survey.draft import Draft, yaml_text
from spinloom.survey.folder import SEQUENCE_SUFFIXES, Survey

_ASSIGNED_DATA = {"projections", "spectra", "peak_lists"}


def add_sequence(draft: Draft) -> None:
    """With it go the structure and the shift list that match it."""
    found, linked = draft.survey.sequences, not _only_unlinked_lists(draft)
    names = [n for n in found if n.lower().endswith(SEQUENCE_SUFFIXES)] or list(found)
    different = list({found[name]: name for name in reversed(names)}.values())[::-1]
    name = draft.questions.choose("Which file has the sequence?", different)
    line = f"sequence: {yaml_text(name)}"
    if name:
        draft.used.add(name)
        own = _offer_assignment(draft, found[name]) if _needs_assignment(draft) else None
        followed = _offer_known(draft, "shifts", found[name]) if own is None else own
        assigned = followed or (linked and bool(draft.entries.keys() & _ASSIGNED_DATA))
        _offer_known(draft, "structure", found[name], assigned)
        link = "first add a list that links residues, such as an HNCACB"
        about = f"sequence {name}, {len(found[name])} residues"
        draft.add(None, [line], about, "" if linked or followed else link)
    elif different:
        draft.add(None, [line], "sequence", f"choose from {', '.join(different)}")
    elif "paramagnetic" not in draft.entries:
        draft.add(None, [line], "sequence", "none found; an assignment needs one")


def _needs_assignment(draft: Draft) -> bool:
    """Whether there are NOESY or TOCSY lists, and nothing to assign the backbone from."""
    others = draft.survey.tables or draft.survey.spin_system_tables or "spectra" in draft.entries
    return bool(draft.strip_lists) and not (others or has_link(draft.sites))


def _offer_assignment(draft: Draft, sequence: ProteinSequence) -> bool:
    """Whether a list was taken. It may be in the same file as the sequence and the peaks."""
    names = []
    for file in draft.survey.shift_lists:
        try:
            usable_shifts(read_shifts(draft.survey.folder / file, sequence), sequence, file)
            names.append(file)
        except InputError as error:
            draft.left_out[file] = " ".join(filter(None, (error.cause, error.remedy)))
    name = draft.questions.choose("Which file has this sample's assignment?", names)
    lacking = f"choose from {', '.join(names)}" if names else "these lists need a shift list"
    about = f"assigned shifts in {name}" if name else "assigned shifts"
    draft.add("assignment", [f"shifts: {yaml_text(name)}"], about, "" if name else lacking)
    draft.used.update(names)
    draft.left_out |= {n: f"`assignment` has {name}." for n in names if name not in (n, None)}
    return bool(name)


def add_properties(draft: Draft) -> None:
    draft.top += [
        "# first_residue: 1  # the number of the first residue; may be zero or negative",
        "# disulfides: [[8, 38]]  # pairs of cysteines",
        "# disordered: true  # or false; without this line, the run finds out",
    ]
    if draft.strip_lists and "assignment" not in draft.entries:
        for name in draft.survey.shift_lists[:1]:
            line = f"assignment: {{shifts: {yaml_text(name)}}}"
            draft.top.append(f"# {line}  # if it is of this very sample")


def _only_unlinked_lists(draft: Draft) -> bool:
    """Whether a sequence would get the lists refused for want of a sequential link."""
    survey = draft.survey
    spectra = draft.hsqc or survey.tables or "spectra" in draft.entries
    others = spectra or survey.spin_system_tables or draft.todo
    return not (others or has_link(draft.sites) or {s.atom for s in draft.sites} <= {"H", "N"})


def _offer_known(draft: Draft, kind: Kind, sequence: ProteinSequence, wanted: bool = True) -> bool:
    """Whether a file was taken. One that a paramagnetic entry has is not offered."""
    survey = draft.survey
    files = draft.unused(survey.structures if kind == "structure" else survey.shift_lists)
    reasons = {name: _why_not_known(survey, kind, name, sequence) for name in files}
    draft.left_out |= {name: reason for name, reason in reasons.items() if reason}
    names = [name for name, reason in reasons.items() if not reason]
    if not (names and wanted):
        return False
    name = draft.questions.choose(f"Which file has the known {kind}?", names)
    about = f"known {kind} in {name}" if name else f"known {kind}"
    lacking = "" if name else f"choose from {', '.join(names)}, or do without"
    draft.add("known", [f"{kind}: {yaml_text(name)}"], about, lacking)
    draft.used.update(names)
    draft.left_out |= {n: f"`known` has {name}." for n in names if name not in (n, None)}
    return bool(name)


def _why_not_known(survey: Survey, kind: Kind, name: str, sequence: ProteinSequence) -> str:
    """Empty if the file can serve under `known`."""
    with collected_warnings() as doubts:
        try:
            path = survey.folder / name
            if kind == "structure":
                found = usable(from_structure(read_backbones(path, None), sequence, name), name)
            else:
                found = usable(from_shifts(read_shifts(path), sequence, name), name)
        except InputError as error:
            return error.cause
    return "" if found else doubts[-1].removeprefix(f"{name} ")
