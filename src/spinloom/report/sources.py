"""The files under results/ that the report of a data set reads."""

from __future__ import annotations

from spinloom.model.plan import Plan
from spinloom.model.settings import Settings

_BY_STEP = {
    "pick_peaks": {"peaks": "hsqc/peaks.tsv", "plane": "hsqc/plane.npz"},
    "nmr_profile": {"profile": "hsqc/profile.json"},
    "decompose": {"components": "decomposition/components.npz"},
    "pair_diadecomp": {"pairs": "decomposition/pairs.npz"},
    "cut_strips": {"strips": "decomposition/strips.npz"},
    "build_spin_systems": {"systems": "backbone/spin_systems.json"},
    "link_shabba": {"linking": "backbone/links.json"},
    "glide_sequence": {
        "placements": "backbone/placements.json",
        "backbone": "backbone/summary.json",
        "curves": "backbone/gliding.json",
    },
    "shifts": {"shifts": "shifts.tsv"},
    "listed_side_chains": {"side_chain_peaks": "side_chains/peaks.json"},
    "extract_noes": {"contacts": "noe/contacts.tsv", "elements": "noe/secondary_structure.json"},
    "assign_noes": {"noes": "noe/assignment.json"},
    "predict_torsions": {"torsions": "structure/torsions.json"},
    "calculate_fold": {"fold": "structure/fold.json"},
}


def has_assigned_profile(settings: Settings, plan: Plan) -> bool:
    """Whether the run has anything to add to the plain NMR-Profile."""
    given = settings.profile.shifts or settings.profile.compare
    made = plan.runs("decompose") or plan.runs("shifts")
    return plan.runs("nmr_profile") and bool(given or made)


def stage_files(settings: Settings, plan: Plan) -> dict[str, str]:
    """By the field of `Run` that each fills. Files left by an earlier plan are not among them."""
    files = {k: v for step, found in _BY_STEP.items() if plan.runs(step) for k, v in found.items()}
    if has_assigned_profile(settings, plan):
        files["assigned_profile"] = "hsqc/assigned_profile.json"
    if settings.known.files and plan.runs("glide_sequence"):
        files["known"] = "backbone/known.json"
    return files


def paramagnetic_files(settings: Settings) -> list[str]:
    return [f"pcs/{entry.name}/result.json" for entry in settings.paramagnetic]
