from dataclasses import replace

import numpy as np
import pytest

from spinloom.assignment.shape_correlation import shape_correlations
from spinloom.decomposition.diadecomp import pair_experiment
from spinloom.decomposition.merge import merge_experiments
from spinloom.formats.results.restraints import read_contacts, write_contacts
from spinloom.model.response import experiment_responses
from spinloom.model.settings.stages import DecompositionSettings
from spinloom.model.shift_list import AssignedShift, lone_lines_as_x
from spinloom.noe.contacts import find_contacts
from spinloom.noe.traces import noe_evidence
from spinloom.side_chains.amplitudes import fit_gains
from spinloom.side_chains.fit import fit_side_chains, replace_aliphatic
from spinloom.side_chains.traces import residue_traces
from spinloom.spin_systems.components.build import spin_systems_from_components

ALL = ["HBHACBCACONH", "HBHACBCANH", "HCCCONH-TOCSY", "NH-NOESY-NH"]


@pytest.fixture(scope="module")
def analysed(simulated, decomposed):
    def run(**options):
        truth = simulated(**{"projections": ALL, "points": 56, "snr": 50} | options)
        layout, components = decomposed(truth.hsqc, truth.projections[:2])
        pairs = [
            pair_experiment(projections, components, layout.intervals, DecompositionSettings())
            for projections in truth.projections[2:]
        ]
        return truth, components, merge_experiments(pairs)

    return run


@pytest.fixture(scope="module")
def plain(analysed):
    return analysed()


@pytest.fixture
def side_chains(catalogue, components_by_residue):
    """The shifts that follow from the true placement, taken with some probability."""

    def run(truth, components, pairs, probability=1.0):
        merged = merge_experiments([components, pairs])
        placed = {r: (c, probability) for r, c in components_by_residue(merged, truth).items()}
        return fit_side_chains(
            placed, experiment_responses(merged, catalogue), truth.protein.sequence, [], 1
        )

    return run


def is_right(claim, truth):
    true = [
        s.shift
        for s in truth.observable
        if (s.residue, s.atom[:2]) == (claim.residue, claim.atom[:2])
    ]
    tolerance = 0.4 if claim.atom[0] == "C" else 0.06
    between = np.ptp(true) < 0.25 and min(true) <= claim.shift <= max(true)
    return between or min(abs(claim.shift - shift) for shift in true) < tolerance


@pytest.mark.parametrize(("scheme", "sign"), [("fredriksson", 1), ("staykova", -1)])
def test_the_best_reading_names_both_residues(
    simulated, decomposed, catalogue, components_by_residue, scheme, sign
):
    truth = simulated(scheme=scheme, points=56)
    first, second = truth.projections
    _, components = decomposed(truth.hsqc, [first, replace(second, planes=sign * second.planes)])
    systems = {s.component: s for s in spin_systems_from_components(components, [], catalogue)}
    right = []
    for residue, component in components_by_residue(components, truth).items():
        reading = systems[component.id].readings[0]
        claims = [
            AssignedShift(residue + o.offset, "", o.atom, o.shift, 1) for o in reading.observations
        ]
        right += [is_right(claim, truth) for claim in claims]
        for evidence in reading.evidence:
            glycine = truth.protein.sequence.type_of(residue + evidence.offset) == "G"
            assert (evidence.log_likelihood["G"] > evidence.log_likelihood["A"]) == glycine
    assert len(right) > 11 * len(truth.protein.sequence.amides)
    assert np.mean(right) > 0.95


def test_one_component_with_two_amides_gives_two_spin_systems(simulated, decomposed, catalogue):
    same = {(r, atom): x for r in (3, 8) for atom, x in (("H", 8.9), ("N", 127.0))}
    truth = simulated(moved=same | {(2, "C"): 175.0, (7, "C"): 175.0}, unevenness=0)
    systems = spin_systems_from_components(
        decomposed(truth.hsqc, truth.projections)[1], [], catalogue
    )
    twins = [s.readings[0] for s in systems if abs(s.readings[0].shifts("N", 0)[0] - 127) < 0.1]
    true = [s.shift for s in truth.observable if s.atom == "CA" and s.residue in (2, 7)]
    assert sorted(r.shifts("CA", -1)[0] for r in twins) == pytest.approx(sorted(true), abs=0.3)


def test_the_tocsy_tells_lysine_from_serine(plain, catalogue, components_by_residue):
    truth, components, pairs = plain
    systems = {s.component: s for s in spin_systems_from_components(components, pairs, catalogue)}
    found = components_by_residue(components, truth)
    (lysine,), (serine,) = (systems[found[residue].id].evidence for residue in (5, 11))
    assert lysine.log_likelihood["K"] > lysine.log_likelihood["S"] + 2
    assert serine.log_likelihood["S"] > serine.log_likelihood["K"] + 2


def test_shapes_correlate_best_with_the_next_residues(plain, catalogue, components_by_residue):
    truth, components, _ = plain
    table, found = (
        shape_correlations(components, catalogue),
        components_by_residue(components, truth),
    )
    best = [
        max((pair for pair in table if pair[0] == c.id), key=table.get)[1] == found[r + 1].id
        for r, c in found.items()
        if r + 1 in found
    ]
    assert np.mean(best) > 0.85


def test_side_chains_get_their_shifts_and_nef_names(plain, side_chains):
    shifts = side_chains(*plain)
    claims = [shift for shift in shifts if shift.probability >= 0.5]
    assert np.mean([is_right(claim, plain[0]) for claim in claims]) > 0.95
    names = {r: {s.atom for s in claims if s.residue == r} for r in (4, 6, 8, 12)}
    assert {"CG", "CD", "CE"} <= names[4]
    assert {"CG", "HG", "CDx", "CDy", "HDx%", "HDy%"} <= names[6]
    assert {"HB", "CGx", "CGy", "HGx%", "HGy%"} <= names[8]
    assert {"CA", "CB", "CG", "CD"} <= names[12]  # a proline, seen only from the next amide
    assert shifts == side_chains(*plain)


@pytest.mark.parametrize(("height", "atom"), [(1.0, "HB%"), (0.5, "HBx")])
def test_one_line_stands_for_both_protons_only_if_it_has_their_height(
    analysed, catalogue, components_by_residue, height, atom
):
    truth, components, _ = analysed(
        letters="MAEKGLTVD", projections=ALL[:2], moved={(6, "HBx"): 1.7, (6, "HBy"): 1.7}
    )
    responses = experiment_responses(components, catalogue)
    placed = {r: (c, 1.0) for r, c in components_by_residue(components, truth).items()}
    line = {"C": next(s.shift for s in truth.observable if (s.residue, s.atom) == (6, "CB"))}
    line["H"] = 1.7
    for trace in residue_traces(placed, responses):
        if trace.sources[0].residue == 6:
            lost = (1 - height) * trace.height_at(line)[0] * trace.wave(line)
            recorded = trace.response.trace(trace.sources[0].component)
            recorded.evidence[:] -= recorded.weight * lost
    shifts = fit_side_chains(placed, responses, truth.protein.sequence, [], 1)
    (claim,) = (s for s in shifts if (s.residue, s.atom[:2]) == (6, "HB"))
    assert (claim.atom, claim.shift) == (atom, pytest.approx(1.7, abs=0.03))
    assert claim.probability > 0.9


def test_a_methylene_with_one_claimed_line_has_it_as_x():
    rows = [("HBx", 0.3), ("HBy", 0.9), ("HGx", 0.8), ("HGy", 0.9), ("HDy%", 0.9), ("CDy", 0.9)]
    renamed = lone_lines_as_x([AssignedShift(1, "L", atom, 1.0, p) for atom, p in rows])
    assert [shift.atom for shift in renamed] == ["HBy", "HBx", "HGx", "HGy", "HDy%", "CDy"]


def test_gains_follow_the_picked_heights(plain, catalogue, components_by_residue):
    truth, components, pairs = plain
    merged = merge_experiments([components, pairs])
    placed = {r: (c, 1.0) for r, c in components_by_residue(merged, truth).items()}
    traces = residue_traces(placed, experiment_responses(merged, catalogue))

    def weak_beta(signal):
        return replace(signal, amplitude=signal.amplitude * (0.5 if signal.ppm["C"] < 42 else 1))

    changed = [replace(t, signals=tuple(map(weak_beta, t.signals))) for t in traces]
    before, after = (fit_gains(t, truth.protein.sequence)[ALL[0]] for t in (traces, changed))
    assert np.exp(after - before)[[1, 3]].prod() == pytest.approx(0.5, abs=0.1)  # CH2, one bond


def test_a_signal_that_one_experiment_lacks_stays_if_the_next_amide_echoes_it(
    plain, catalogue, components_by_residue
):
    truth, components, _ = plain
    placed = {r: (c, 1.0) for r, c in components_by_residue(components, truth).items()}
    true = {s.residue: s.shift for s in truth.observable if s.atom == "CA"}

    def at_ca(signal, residue):
        return abs(signal.ppm["C"] - true[residue]) < 0.3

    def echo(residue):
        signals = placed[residue + 1][0].signals if residue + 1 in placed else ()
        own = [s for s in signals if s.experiment == ALL[1] and at_ca(s, residue)]
        return max((s.significance for s in own), default=0)

    residue = max(placed, key=echo)
    after = placed[residue + 1][0]
    blank = [replace(t, evidence=(t.experiment != ALL[0]) * t.evidence) for t in after.traces]
    placed[residue + 1] = (replace(after, traces=tuple(blank)), 1.0)
    traces = residue_traces(placed, experiment_responses(components, catalogue))
    (own,) = (t for t in traces if (t.response.name, t.sources[0].residue) == (ALL[1], residue))
    assert any(at_ca(signal, residue) for signal in own.signals)


def test_no_shift_is_surer_than_its_placement(plain, side_chains):
    assert 0.5 < max(shift.probability for shift in side_chains(*plain, probability=0.6)) <= 0.6


def test_side_chains_behind_coinciding_amides_are_told_apart(analysed, side_chains):
    same = {(r, atom): x for r in (5, 8) for atom, x in (("H", 8.9), ("N", 127.0))}
    result = analysed(projections=ALL[:3], moved=same | {(4, "C"): 174.0, (7, "C"): 177.0})
    claims = [s for s in side_chains(*result) if s.probability >= 0.5 and s.residue in (4, 7)]
    assert {(4, "CE"), (7, "CG2")} <= {(s.residue, s.atom) for s in claims}
    assert np.mean([is_right(claim, result[0]) for claim in claims]) > 0.9


def test_shifts_from_peak_lists_are_kept_on_request():
    known = [AssignedShift(1, "A", atom, x, 0.9) for atom, x in (("N", 120), ("CA", 50))]
    new = [AssignedShift(1, "A", atom, x, 0.8) for atom, x in (("CA", 51), ("CB", 19))]
    assert replace_aliphatic(known, new, keep_claims=True) == [*known, new[1]]
    assert replace_aliphatic(known, new, keep_claims=False) == [known[0], *new]


def test_contacts_are_found_with_limits_that_hold(
    plain, catalogue, components_by_residue, tmp_path
):
    truth, _, pairs = plain
    placed = {r: (c, 1.0) for r, c in components_by_residue(pairs, truth).items()}
    contacts = find_contacts(noe_evidence(pairs, catalogue), placed, 1)
    limits = {(c.residue_1, c.residue_2): c.upper_limit for c in contacts if c.probability >= 0.5}
    short = [pair for pair, distance in truth.distances.items() if distance < 3.5]
    assert np.mean([pair in limits for pair in short]) > 0.8
    assert np.mean([truth.distances.get(pair, 9) <= limit for pair, limit in limits.items()]) > 0.85
    write_contacts(tmp_path / "contacts.tsv", contacts)
    again = read_contacts(tmp_path / "contacts.tsv")
    assert [(c.residue_1, c.directions, c.ambiguous) for c in again] == [
        (c.residue_1, c.directions, c.ambiguous) for c in contacts
    ]


def test_without_a_noesy_or_a_placement_there_are_no_contacts(plain, catalogue):
    _, components, pairs = plain
    assert noe_evidence(components, catalogue) is None
    assert find_contacts(noe_evidence(pairs, catalogue), {}, 1) == []
