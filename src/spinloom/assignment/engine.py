"""Assigns linked spin systems to a sequence, by either method."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spinloom.assignment.any_type import as_any_type
from spinloom.assignment.backbone_shifts import backbone_shifts, placements_of
from spinloom.assignment.diagnosis import fault_in_data, labelled_types
from spinloom.assignment.disorder import disorder_along, disordered_share
from spinloom.assignment.encoding import Encoded, encode
from spinloom.assignment.fitting import assigned_table
from spinloom.assignment.folded_amides import LostAmides
from spinloom.assignment.gliding import expected_shifts, gliding_curves, place_greedily
from spinloom.assignment.global_method import PILOTS, Ensemble, assign_globally
from spinloom.assignment.links import can_link
from spinloom.assignment.priors import assignable_residues
from spinloom.assignment.sharing import original_id, with_copies
from spinloom.assignment.shift_changes import shift_changes
from spinloom.model.backbone import BackboneSummary, Constraint, GlidingCurve, Linking
from spinloom.model.errors import warn
from spinloom.model.known import Knowledge, KnownFit, KnownOutcome
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.settings.stages import AssignmentSettings
from spinloom.model.shift_list import CLAIMED, CONFIDENT, UNGRADED, AssignedShift
from spinloom.model.spin_system import Placement, SpinSystem
from spinloom.statistics.backbone import ATOMS, residue_mixtures
from spinloom.statistics.background import background_of

NOTABLE_OFFSET_PPM = {("CA", "CB"): 1.0, ("H",): 0.4, ("N",): 2.5}
"""Offsets beyond what secondary structure or temperature explain."""

POOR_SHARE = 0.5
"""Assigning less than this share of the residues earns a warning."""


@dataclass(frozen=True)
class BackboneAssignment:
    placements: list[Placement]
    shifts: list[AssignedShift]
    curves: list[GlidingCurve]
    summary: BackboneSummary
    known: KnownOutcome = field(default_factory=KnownOutcome)


def assign_backbone(
    systems: Sequence[SpinSystem],
    linking: Linking,
    sequence: ProteinSequence,
    settings: Settings,
    constraints: Sequence[Constraint] = (),
    report: Callable[[str], None] = lambda message: None,
    knowledge: Sequence[Knowledge] = (),
) -> BackboneAssignment:
    """`constraints` must agree with one another, as those from `resolve_constraints` do."""
    greedy = settings.assignment.method == "greedy"
    disorder = disordered_share(systems, sequence, settings.disordered)
    offered, given, background = systems, constraints, background_of(sequence, disorder)
    if not greedy:
        offered, constraints = with_copies(systems, constraints, background)
    encoded = as_any_type(encode(offered)) if greedy else encode(offered)
    listed = next((known for known in knowledge if known.kind == "shifts"), None)
    if not can_link(encoded, settings.needs_links) and not (listed and systems):
        warn("No spin systems could be linked, so nothing is assigned. Are the spectra only noise?")
        method, places = settings.assignment.method, len(sequence.amides)
        nothing = BackboneSummary(method, len(systems), places, 0, 0, None, {}, {})
        return BackboneAssignment([], [], [], nothing)
    tolerance = np.array([linking.tolerance_scale[atom] for atom in ATOMS])
    mixtures = residue_mixtures(sequence, disorder, settings.disulfides)
    if greedy:
        placed = place_greedily(
            encoded, linking.chains, sequence, mixtures, constraints, disorder > 0.5
        )
        offsets, no_error = np.zeros(len(ATOMS)), np.zeros(len(sequence))
        ensemble = Ensemble(
            placed[None], UNGRADED, mixtures, background, offsets, tolerance, no_error
        )
    else:
        ensemble = assign_globally(
            encoded,
            sequence,
            tolerance,
            constraints,
            settings,
            report,
            knowledge,
            disorder,
            background,
        )
    fixed = {c.residue for c in constraints if c.fixed and c.residue is not None}
    placements = placements_of(encoded, ensemble, sequence, fixed)
    shifts = backbone_shifts(encoded, ensemble, sequence, fixed)
    changes = shift_changes(listed, shifts, placements, sequence) if listed else []
    labelled = labelled_types(systems, placements, sequence)
    fit = next((fit for fit in ensemble.known if fit.kind == "shifts" and fit.used), None)
    if listed and fit and "N" in fit.spread_ppm:
        visible = [c for c in changes if not labelled or sequence.type_of(c.residue) in labelled]
        lost = LostAmides(listed, fit, visible, systems, sequence)
        if found := lost.unfolded(placements, background):
            warn(
                f"By {fit.file}, some peaks are folded in N by a sweep of about {found[1]:.1f} ppm,"
                " and were moved by that. Give each list's `sweep_ppm: {N: ...}` to be exact."
            )
            return assign_backbone(found[0], linking, sequence, settings, given, report, knowledge)
        if suspects := ", ".join(map(str, lost.suspects)):
            warn(
                f"By {fit.file}, the N shifts of residues {suspects} lie beyond those of all peaks."
                " If they are folded, give each list's `sweep_ppm: {N: ...}`."
            )
    expected = expected_shifts(mixtures) + ensemble.offset_ppm
    summary = _summary(encoded, sequence, ensemble, placements, settings.assignment)
    if settings.disordered is None:
        summary = replace(summary, disordered=_stretches(encoded, sequence, ensemble, disorder))
    _warn_of_unused(ensemble.known)
    _warn_of_doubts(summary, systems, labelled, followed=not can_link(encoded, needed=False))
    if ensemble.unsettled:
        warn(
            f"The searches have not converged at {len(ensemble.unsettled)} of the residues, whose"
            " probabilities are lowered for that. A larger `assignment: moves_per_system` lets"
            " them run for longer."
        )
    return BackboneAssignment(
        placements,
        shifts,
        gliding_curves(encoded, linking.chains, sequence, expected, placements),
        summary,
        KnownOutcome(ensemble.known, changes),
    )


def _summary(
    encoded: Encoded,
    sequence: ProteinSequence,
    ensemble: Ensemble,
    placements: list[Placement],
    options: AssignmentSettings,
) -> BackboneSummary:
    tested = options.method == "global" and options.test_sequence
    seen = np.unique(encoded.site[:, 2]).tolist()
    return BackboneSummary(
        method=options.method,
        systems=len(set(map(original_id, encoded.systems))),
        assignable=len(assignable_residues(encoded, sequence)),
        assigned=len({p.residue for p in placements if p.probability >= CLAIMED}),
        confident=sum(p.probability >= CONFIDENT for p in placements),
        sequence_fit=round(ensemble.trust, 4) if tested else None,
        offset_ppm={ATOMS[k]: round(float(ensemble.offset_ppm[k]), 3) + 0.0 for k in seen},
        tolerance_scale={ATOMS[k]: round(float(ensemble.tolerance_scale[k]), 3) for k in seen},
    )


def _stretches(
    encoded: Encoded, sequence: ProteinSequence, ensemble: Ensemble, share: float
) -> list[tuple[int, int]]:
    """Those that are disordered. Without an assignment to go by, it is all or none."""
    if ensemble.trust < CLAIMED or len(ensemble.samples) == 1:
        return [(sequence.residues[0], sequence.residues[-1])] * (share > 0.5)
    some = ensemble.samples[:: 1 + len(ensemble.samples) // PILOTS]
    tables = np.array([assigned_table(encoded, sample) for sample in some])
    return disorder_along(sequence, tables - ensemble.offset_ppm).stretches


def _warn_of_unused(fits: Sequence[KnownFit]) -> None:
    for fit in (fit for fit in fits if not fit.used):
        warn(
            f"{fit.file} explains the data no better than the general statistics do, so it is not"
            " used. Is it of this protein, in this conformation? Or the data are too few to tell."
        )


def _warn_of_doubts(
    summary: BackboneSummary, systems: Sequence[SpinSystem], labelled: str, followed: bool
) -> None:
    # An earlier assignment can be carried over only to the peaks that there are.
    likely = sum(system.existence >= CLAIMED for system in systems)
    possible = min(likely, summary.assignable) if followed else summary.assignable
    if summary.method == "greedy":
        warn(
            f"The greedy rules give no probabilities, so every placement is listed at "
            f"{UNGRADED}. Use `method: global` to learn which to trust."
        )
    elif summary.sequence_fit is not None and summary.sequence_fit < CONFIDENT:
        cause = fault_in_data(systems, summary.assignable, followed) or (
            "The spin systems link well, but fit this sequence little or no better than a shuffled"
            " one. Check that it is this protein's, and any `disordered` in the config. If so,"
            " the data say too little of residue types: add an experiment that shows CB."
        )
        warn(f"No assignment is confident. {cause}")
        return
    if labelled:
        warn(
            f"The {summary.assigned} assigned residues are all or nearly all"
            f" {' or '.join(labelled)}, so the sample seems to be labelled selectively."
        )
    elif summary.assigned < POOR_SHARE * possible:
        cause = fault_in_data(systems, summary.assignable, followed) or (
            "backbone/alternatives.tsv and backbone/unplaced_chains.tsv show what is open."
        )
        warn(f"Only {summary.assigned} of {summary.assignable} residues could be assigned. {cause}")
    for atoms, limit in NOTABLE_OFFSET_PPM.items():
        seen = [atom for atom in atoms if atom in summary.offset_ppm]
        offset = sum(summary.offset_ppm[atom] for atom in seen) / max(len(seen), 1)
        if abs(offset) > limit:
            warn(
                f"The shifts of {' and '.join(seen)} lie {offset:+.2f} ppm from those expected. "
                "The assignment allows for that, and reports them as given. Check the referencing."
            )
