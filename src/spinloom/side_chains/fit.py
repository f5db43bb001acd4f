"""Fits each placed residue's aliphatic C-H groups to the projections.

Each carbon shows from the residue's own amide and from the next one. Once the type is known
the traces are fitted together, so a signal too weak for any one search still counts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from spinloom.model.component import DOUBTFUL, Placed
from spinloom.model.response import ExperimentResponse
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, AssignedShift, lone_lines_as_x
from spinloom.molecule.residues import ALIPHATIC_GROUPS, CarbonGroup
from spinloom.side_chains.amplitudes import LogGains, ResidueGroup, expected_amplitude, fit_gains
from spinloom.side_chains.claims import Claim, claims_of, tolerance_of
from spinloom.side_chains.evidence import evidence_of, picked_positions
from spinloom.side_chains.sampler import Priors, sample_groups
from spinloom.side_chains.traces import ResidueTrace, residue_traces
from spinloom.statistics.atoms import GROUP_DEGREES_OF_FREEDOM, group_statistics
from spinloom.statistics.student import student_tail

SUPPORT_SIGMA = 2.5
"""A trace supports a shift if it has a signal of this significance there."""

MOST_PROBABLE = 0.995
"""The sampler knows only the signals that it expects, so it is never quite certain."""

ARTIFACT_DENSITY = 1e-4
"""Signals that could pass for a group, per ppm of carbon and of proton."""

EXPLAINED_DENSITY = 2e-3
"""Replaces ARTIFACT_DENSITY at a line that the backbone has assigned to HA or HB. Another proton
is then believed there only within about four standard deviations of its usual shift."""

OVERLAPPED_FACTOR, UNSUPPORTED_FACTOR = 0.9, 0.6
"""Lower the probability of a shift whose signal may be an overlapping amide's, and of one that
rests on the shift statistics alone."""

COINCIDENT, BOTH_HEIGHT = 0.9, 0.75
"""A line stands for both protons of a methylene if this share of the samples puts both on it,
and it has this share of their height, which is nearer to two protons than to one."""

SPLITTING_MARGIN, LEAST_SPLITTING_PPM = 1.2, 0.15
"""Widen the prior of a methylene's splitting, since the statistics leave out the outliers."""


def fit_side_chains(
    placed: Placed,
    views: list[ExperimentResponse],
    sequence: ProteinSequence,
    disulfides: Iterable[tuple[int, int]],
    seed: int,
    known: Sequence[AssignedShift] = (),
) -> list[AssignedShift]:
    """The shift of every atom that one of the experiments in `views` shows, however doubtful.

    `known` are the backbone's shifts.
    """
    bridged, shifts = {residue for pair in disulfides for residue in pair}, []
    all_traces = [
        trace
        for trace in residue_traces(placed, views)
        if all(source.residue in sequence.residues for source in trace.sources)
    ]
    gains = fit_gains(all_traces, sequence)
    for traces in _connected(all_traces):
        residues = sorted({source.residue for trace in traces for source in trace.sources})
        groups = [
            ResidueGroup(residue, sequence.type_of(residue), carbon)
            for residue in residues
            for carbon in ALIPHATIC_GROUPS.get(sequence.type_of(residue), ())
            if any(_showing(traces, residue, carbon, nucleus) for nucleus in "CH")
        ]
        if not groups:
            continue
        priors, tolerance = _priors(groups, bridged), tolerance_of(traces)
        samples, log_posteriors = sample_groups(
            evidence_of(traces, groups, gains),
            priors,
            picked_positions(traces),
            np.random.default_rng([seed, groups[0].residue - sequence.first_residue]),
        )
        for residue in residues:
            own = [k for k, group in enumerate(groups) if group.residue == residue]
            carbons, letter = [groups[k].carbon for k in own], sequence.type_of(residue)
            if not own:
                continue
            paired = any(t.paired for t, _ in _showing(traces, residue, carbons[-1], "C"))
            drawn = samples[:, :, own]
            claims = claims_of(drawn, log_posteriors, carbons, letter, tolerance, paired)
            taken = [] if paired else [s for s in known if s.residue == residue]
            for claim in _with_coincidences(claims, [groups[k] for k in own], traces, gains):
                if showing := _showing(traces, residue, carbons[claim.group], claim.atom[0]):
                    chance = claim.probability * _placement_probability(claim, showing)
                    rival = _rival_density(claim, taken, tolerance[1])
                    chance *= _plausibility(claim, priors, own[claim.group], rival)
                    shifts.append(AssignedShift(residue, letter, claim.atom, claim.shift, chance))
    return lone_lines_as_x(shifts)


def replace_aliphatic(
    known: list[AssignedShift], refitted: list[AssignedShift], keep_claims: bool
) -> list[AssignedShift]:
    """`known` with the refitted shifts, in the order of the sequence and without doubtful ones.

    With `keep_claims`, what peak lists have established stays.
    """
    atoms = {(shift.residue, shift.atom[:2]) for shift in refitted}
    kept = [
        s
        for s in known
        if (s.residue, s.atom[:2]) not in atoms or (keep_claims and s.probability >= CLAIMED)
    ]
    taken = {(shift.residue, shift.atom[:2]) for shift in kept}
    new = [shift for shift in refitted if (shift.residue, shift.atom[:2]) not in taken]
    kept += [shift for shift in new if shift.probability >= DOUBTFUL]
    return sorted(kept, key=lambda shift: shift.residue)


def _connected(traces: list[ResidueTrace]) -> list[list[ResidueTrace]]:
    """The traces of each residue, joined with those of residues that share one."""
    clusters: list[tuple[set[int], list[ResidueTrace]]] = []
    for trace in traces:
        residues, members = {source.residue for source in trace.sources}, [trace]
        for cluster in [cluster for cluster in clusters if cluster[0] & residues]:
            residues, members = residues | cluster[0], cluster[1] + members
            clusters = [other for other in clusters if other is not cluster]
        clusters.append((residues, members))
    return [members for _, members in clusters]


def _showing(
    traces: list[ResidueTrace], residue: int, carbon: CarbonGroup, nucleus: str
) -> list[tuple[ResidueTrace, float]]:
    """The traces of a group's C or H, each with the probability that amide and axis are right."""
    return [
        (trace, source.probability * trace.response.recorded(source.component, nucleus).certainty)
        for trace in traces
        for source in trace.sources
        if source.residue == residue
        and trace.response.shows(nucleus + carbon.carbon[1:], trace.response.main_offset)
    ]


def _with_coincidences(
    claims: list[Claim], groups: list[ResidueGroup], traces: list[ResidueTrace], gains: LogGains
) -> list[Claim]:
    """Renames a methylene's only line from x to %, where a trace shows both protons in it.

    The sampler must put each proton somewhere, so it puts one that is hidden on its partner.
    """
    lines = [claim for claim in claims if claim.atom[0] == "H"]
    counts = Counter(line.group for line in lines)

    def holds_both(line: Claim, trace: ResidueTrace) -> bool:
        if len(trace.sources) > 1 or trace.contaminated or not trace.time_domain.has_heights:
            return False
        for other in (other for other in lines if other is not line):
            amplitude = expected_amplitude(trace, groups[other.group], gains)
            trace = trace.plus(-amplitude / counts[other.group], other.ppm)
        expected = expected_amplitude(trace, groups[line.group], gains)
        height, noise = trace.height_at(line.ppm)
        least = max(BOTH_HEIGHT * abs(expected), abs(expected) / 2 + SUPPORT_SIGMA * noise)
        return bool(height * np.sign(expected) > least)

    def named(claim: Claim) -> Claim:
        residue, _, carbon = groups[claim.group]
        showing = _showing(traces, residue, carbon, "H") if claim.both >= COINCIDENT else []
        if any(holds_both(claim, trace) for trace, _ in showing):
            return replace(claim, atom=claim.atom[:-1] + "%", probability=claim.both)
        return claim

    return [named(claim) for claim in claims]


def _priors(groups: list[ResidueGroup], bridged: set[int]) -> Priors:
    found = []
    for residue, letter, carbon in groups:
        statistics = group_statistics(letter, carbon.carbon, residue in bridged)
        if letter == "C" and residue not in bridged:  # the config need not list the disulfides
            apart = (group_statistics(letter, carbon.carbon, True).mean - statistics.mean) / 2
            covariance = statistics.covariance + np.diag(apart**2)
            statistics = replace(statistics, mean=statistics.mean + apart, covariance=covariance)
        found.append(statistics)
    return Priors(
        np.array([statistics.mean for statistics in found]),
        np.array([np.linalg.inv(statistics.covariance) for statistics in found]),
        np.array([max(SPLITTING_MARGIN * s.spread, LEAST_SPLITTING_PPM) for s in found]),
        np.array([float(group.carbon.protons == 2) for group in groups]),
    )


def _rival_density(claim: Claim, known: list[AssignedShift], tolerance: float) -> float:
    """The density, per ppm squared, of other causes that the claim's signal may have."""
    others = (s for s in known if s.probability >= CLAIMED and s.atom[:2] != claim.atom[:2])
    explained = any(abs(s.shift - claim.shift) < tolerance for s in others)
    return EXPLAINED_DENSITY if explained else ARTIFACT_DENSITY


def _plausibility(claim: Claim, priors: Priors, group: int, rival: float) -> float:
    """The probability that a signal this far from its group's usual shifts is that group's."""
    covariance = np.linalg.inv(priors.inverse[group])
    covariance[1, 1] += priors.methylene[group] * priors.spread[group] ** 2 / 2
    apart = np.array(claim.position) - priors.mean[group]
    square = apart @ np.linalg.solve(covariance, apart)
    density = student_tail(square, GROUP_DEGREES_OF_FREEDOM, 2) / (
        2 * np.pi * np.sqrt(np.linalg.det(covariance))
    )
    return float(density / (density + rival))


def _placement_probability(claim: Claim, showing: list[tuple[ResidueTrace, float]]) -> float:
    """The probability that an amide which shows this signal is placed right."""
    supporting = []
    for trace, probability in showing:
        height, noise = trace.height_at(claim.ppm)
        if abs(height) > SUPPORT_SIGMA * noise:
            alone = len(trace.sources) == 1 and not trace.contaminated
            supporting.append(probability * (1 if alone else OVERLAPPED_FACTOR))
    return MOST_PROBABLE * max(supporting, default=UNSUPPORTED_FACTOR * min(p for _, p in showing))
