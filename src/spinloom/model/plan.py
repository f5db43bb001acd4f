"""Which steps a data set allows, why the others are left out, and what more data would add."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from spinloom.model.errors import InputError
from spinloom.model.experiment import Catalogue, Experiment, find_experiment, has_link
from spinloom.model.nuclei import NUCLEUS_OF
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import PeakListEntry

Role = Literal["backbone", "side_chain", "noe"]

# One script assigns the aliphatic shifts, from the backbone projections and from a TOCSY.
_TITLES = {
    "revisit_projections": "assign_side_chains (CA-HA, CB-HB)",
    "assign_side_chains": "assign_side_chains (beyond CB)",
    "listed_side_chains": "assign_side_chains (from lists)",
}


def title_of(step: str) -> str:
    """What to call a step of the plan before a user."""
    return _TITLES.get(step, step)


def role_of(experiment: Experiment) -> Role:
    """What a projection experiment serves for, judged by the atoms that it shows."""
    sites = [site for peak in experiment.peaks for site in peak.atoms.values()]
    if any(site.offset is None for site in sites):
        return "noe"
    return "backbone" if all(site.atom in NUCLEUS_OF for site in sites) else "side_chain"


@dataclass(frozen=True)
class Stage:
    """A target of the workflow. It needs `step` of the plan, and makes the files of `rules`."""

    step: str
    rules: tuple[str, ...]


STAGES = {
    "peaks": Stage("pick_peaks", ("pick_peaks",)),
    "profile": Stage("nmr_profile", ("nmr_profile",)),
    "components": Stage("decompose", ("merge_components",)),
    "pairs": Stage("pair_diadecomp", ("pair_diadecomp",)),
    "spin_systems": Stage("build_spin_systems", ("build_spin_systems",)),
    "links": Stage("link_shabba", ("link_shabba",)),
    "backbone": Stage("glide_sequence", ("glide_sequence",)),
    "shifts": Stage(
        "shifts",
        (
            "glide_sequence",
            "assign_side_chains",
            "take_shifts",
            "assign_listed_side_chains",
            "reassign_side_chains",
        ),
    ),
    "noes": Stage("noes", ("extract_noes", "assign_noes")),
    "torsions": Stage("predict_torsions", ("predict_torsions",)),
    "fold": Stage("calculate_fold", ("build_restraints", "select_bundle")),
    "pcs": Stage("assign_pcs", ("assign_pcs",)),
    "exports": Stage("export", ("export",)),
    "report": Stage("report", ("write_report",)),
}

# Results that either of two steps gives.
_EITHER = {"shifts": ("glide_sequence", "take_shifts"), "noes": ("extract_noes", "assign_noes")}


@dataclass(frozen=True)
class Plan:
    """Each step in order, with the reason it is left out, or an empty string if it runs."""

    reasons: dict[str, str]

    def runs(self, step: str) -> bool:
        """`shifts` and `noes` stand for any step that gives those."""
        return not all(self.reasons[each] for each in _EITHER.get(step, [step]))

    def require(self, stage: str) -> None:
        step = STAGES[stage].step
        if not self.runs(step):
            reasons = dict.fromkeys(self.reasons[each] for each in _EITHER.get(step, [step]))
            reason = ", and ".join(reasons)
            raise InputError(
                f"the stage `{stage}` cannot run: the config has {reason}.",
                remedy="`spinloom check` lists the steps that this data set allows.",
            )


def _known_lists(
    settings: Settings, catalogue: Catalogue
) -> list[tuple[PeakListEntry, Experiment]]:
    found = ((e, find_experiment(e.experiment, catalogue.peak_lists)) for e in settings.peak_lists)
    return [(entry, experiment) for entry, experiment in found if experiment]


def side_chain_entries(
    settings: Settings, catalogue: Catalogue
) -> list[tuple[PeakListEntry, Experiment]]:
    """The lists that show atoms beyond CB, or else HA and HB."""
    return [
        (entry, e)
        for entry, e in _known_lists(settings, catalogue)
        if _goes_beyond_cb(e) or (e.strip_axes and {"HA", "HB"} & {site.atom for site in e.sites})
    ]


def has_side_chain_lists(settings: Settings, catalogue: Catalogue) -> bool:
    return any(_goes_beyond_cb(e) for _, e in _known_lists(settings, catalogue))


def _goes_beyond_cb(listed: Experiment) -> bool:
    return listed.is_for_side_chains or bool(listed.strip_axes and role_of(listed) != "backbone")


def noesy_entries(settings: Settings, catalogue: Catalogue) -> list[PeakListEntry]:
    return [
        entry for entry, experiment in _known_lists(settings, catalogue) if experiment.edited_by
    ]


def for_backbone(settings: Settings, catalogue: Catalogue) -> Settings:
    """The settings as the backbone's steps see them, so that no other list reruns those."""
    later = [entry for entry, e in _known_lists(settings, catalogue) if e.is_for_side_chains]
    others = [entry for entry in settings.peak_lists if entry not in later]
    return settings.model_copy(update={"peak_lists": others})


def _lists_are_for_linking(settings: Settings, catalogue: Catalogue) -> bool:
    """Lists without a link are an error of their own, unless they go with an HSQC or shifts."""
    known = catalogue.peak_lists | catalogue.cross_sections
    found = [find_experiment(entry.experiment, known) for entry in settings.peak_lists]
    if not all(found):  # a MARS table
        return True
    sites = {site for experiment in found if experiment for site in experiment.sites}
    if settings.assignment.shifts:
        return has_link(sites)
    beyond_amides = any(site.atom not in ("H", "N") for site in sites)
    return has_link(sites) or (beyond_amides and (bool(settings.measured) or not settings.hsqc))


def follows_hsqc(settings: Settings, catalogue: Catalogue) -> bool:
    """Whether the HSQC's own peaks are the spin systems: it is all there is beside known shifts."""
    found = (find_experiment(e.experiment, catalogue.projections) for e in settings.measured)
    lists = for_backbone(settings, catalogue).peak_lists
    others = lists or any(e and role_of(e) == "backbone" for e in found)
    return bool(settings.hsqc) and not settings.needs_links and not others


def plan_steps(settings: Settings, catalogue: Catalogue) -> Plan:
    noesy_lists, listed = (
        noesy_entries(settings, catalogue),
        has_side_chain_lists(settings, catalogue),
    )
    given_lists, settings = settings.peak_lists, for_backbone(settings, catalogue)
    found = [find_experiment(e.experiment, catalogue.projections) for e in settings.measured]
    experiments = [experiment for experiment in found if experiment]
    roles = {role_of(experiment) for experiment in experiments}
    linking = _lists_are_for_linking(settings, catalogue) or any(
        experiment.peaks and role_of(experiment) == "backbone" for experiment in experiments
    )
    linking = linking or not settings.needs_links

    def unless(condition: object, reason: str) -> str:
        return "" if condition else reason

    peaks = unless(
        settings.hsqc or "backbone" in roles, "no `hsqc` and no backbone projections or spectra"
    )
    decompose = unless(
        "backbone" in roles, "no backbone experiment under `projections` or `spectra`"
    )
    systems = unless(
        "backbone" in roles or settings.peak_lists or follows_hsqc(settings, catalogue),
        f"no projections, spectra or peak lists{' of the backbone' if given_lists else ''}",
    )
    sequence = unless(settings.sequence, "no `sequence`")
    glide = systems or sequence or unless(linking, "no experiment that links residues")
    tocsy = decompose or unless(
        "side_chain" in roles, "no HCCCONH-TOCSY projections, nor CCONH or HCCONH"
    )
    noesy = decompose or unless("noe" in roles, "no NH-NOESY-NH projections")
    given = unless(settings.assignment.shifts, "no `assignment: shifts`") or sequence
    shifts = given and (given if settings.assignment.shifts else glide)
    noes = unless(noesy_lists, "no N-NOESY or C-NOESY list") or shifts
    return Plan(
        {
            "pick_peaks": peaks,
            "nmr_profile": peaks,
            "define_intervals": decompose,
            "decompose": decompose,
            "pair_diadecomp": decompose or (tocsy and noesy and "no TOCSY or NOESY projections"),
            "cut_strips": decompose or unless(settings.spectra, "no 3D `spectra`"),
            "build_spin_systems": systems,
            "link_shabba": glide,
            "glide_sequence": glide,
            "revisit_projections": decompose or glide,
            "assign_side_chains": tocsy or glide,
            "take_shifts": given,
            "listed_side_chains": unless(listed, "no CCONH, HCCONH, TOCSY or NOESY list") or shifts,
            "extract_noes": noesy or glide,
            "predict_torsions": shifts,
            "assign_noes": noes,
            "calculate_fold": (noesy or glide) and noes and (shifts or "no NOESY data"),
            "assign_pcs": unless(settings.paramagnetic, "nothing under `paramagnetic`"),
            "export": shifts,
            "report": "",
        }
    )


def more_data(steps: Mapping[str, str]) -> Iterator[str]:
    """`steps` gives the reason why each is left out, or an empty string if it runs."""
    if steps["nmr_profile"]:
        yield "an NMR-Profile, from an `hsqc` spectrum"
    if not steps["take_shifts"]:
        if steps["assign_noes"]:
            yield "an all-atom structure, from N-NOESY and C-NOESY lists"
    elif steps["build_spin_systems"]:
        sources = "`spectra`, `projections`, `peak_lists` or `known` shifts"
        yield f"a backbone assignment, from a `sequence` and {sources}"
    elif why := steps["glide_sequence"]:
        yield f"a backbone assignment: the config has {why}"
    else:
        if steps["assign_side_chains"] and steps["listed_side_chains"]:
            spectra = "" if steps["decompose"] else ", or CCONH and HCCONH spectra"
            yield f"side chains, from NOESY, HCCH-TOCSY, CCONH or HCCONH lists{spectra}"
        if steps["extract_noes"] and steps["assign_noes"]:
            beside = " beside backbone spectra" if steps["decompose"] else ""
            yield f"a fold, from N-NOESY and C-NOESY lists or NH-NOESY-NH projections{beside}"


def as_next_steps(steps: Mapping[str, str]) -> list[str]:
    return [f"More data would add {result}." for result in more_data(steps)]
