from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.assignment import search
from spinloom.assignment.encoding import encode
from spinloom.assignment.global_method import Ensemble
from spinloom.assignment.lattice import lattice_of
from spinloom.assignment.likelihood import link_score, pair_score, persistence_score
from spinloom.assignment.priors import prior_scores
from spinloom.assignment.propagation import beliefs_of
from spinloom.assignment.search import empty_start, run_searches
from spinloom.assignment.tables import search_tables
from spinloom.model.sequence import ProteinSequence
from spinloom.model.spin_system import Observation, Reading, SpinSystem
from spinloom.statistics.backbone import ATOMS, residue_mixtures
from spinloom.statistics.background import background_of

SEQUENCE = ProteinSequence("MKECQRKE")
MIXTURES, BACKGROUND = residue_mixtures(SEQUENCE), background_of(SEQUENCE, False)
AMIDE = Observation("H", 0, 8.2, 0.01)


def reading(before, own, error=0.3):
    return Reading((Observation("CA", -1, before, error), Observation("CA", 0, own, error)))


def landscape(systems):
    encoded = encode(systems)
    nodes = encoded.nodes(BACKGROUND, np.zeros(7), np.ones(7))
    return search_tables(encoded, nodes, MIXTURES, prior_scores(encoded, SEQUENCE, ()))


def enumerated(tables):
    """(L, nodes): the posterior, summed over every place and reading of every spin system."""
    length, scores = len(SEQUENCE), tables.scores.astype(float)
    for a, b in pairwise(tables.first):
        # Off the sequence, each end of a system's best links earns half of what they add there.
        for end in tables.links[:2]:
            best = tables.links[2][(a <= end) & (end < b)].max(initial=-np.inf)
            scores[a:b, -1] += np.log1p(np.exp(best) / (2 * len(tables.first) - 2)) / 2
    exact, total = np.zeros((length + 1, len(scores))), 0.0
    for nodes in product(*(range(a, b) for a, b in pairwise(tables.first))):
        for places in product(range(length + 1), repeat=len(nodes)):
            at = {place: node for place, node in zip(places, nodes, strict=True) if place < length}
            if len(at) + places.count(length) == len(nodes):
                links = [(at[k], at[k + 1], k) for k in at if k + 1 in at]
                score = sum(pair_score(tables.nodes, tables.residues, *link) for link in links)
                weight = np.exp(score + scores[nodes, places].sum())
                exact[places, nodes] += weight
                total += weight
    return exact[:-1] / total


@pytest.mark.parametrize("existence", [0.5, 0.99])
def test_sampled_frequencies_match_the_enumerated_posterior(existence, monkeypatch):
    tables = landscape(
        [
            SpinSystem("a", (reading(55.0, 58.0), reading(58.0, 55.0)), existence),
            SpinSystem("b", (reading(58.2, 54.0),), existence),
            SpinSystem("c", (reading(54.1, 57.0),), existence),
            SpinSystem("d", (reading(57.9, 54.3),), existence),
        ]
    )
    monkeypatch.setattr(search, "SAMPLES_PER_SEARCH", 4000)
    monkeypatch.setattr(search, "FIRST_ROUND", 16_000)
    start = empty_start(4, len(SEQUENCE))
    nodes = run_searches(lattice_of(tables), start, 16_000, np.random.default_rng(1)).nodes
    seen = (nodes[..., None] == np.arange(5)).mean(0)
    assert seen == pytest.approx(enumerated(tables), abs=0.02)


def test_every_search_passes_between_rival_placements_of_whole_stretches(monkeypatch):
    """Two chains fit two like stretches equally well, so they can only trade places."""
    sequence = ProteinSequence("AAPAKEGQRKEAPAKEGQRKEAPAA")
    expected = residue_mixtures(sequence).expected()[2:12, ATOMS.index("CA")]
    away = 0.6 * (-1) ** np.arange(10)
    systems = [
        SpinSystem(f"{sign}/{k}", (Reading((*reading(*shifts, 0.01).observations, AMIDE)),), 0.99)
        for sign in (1, -1)
        for k, shifts in enumerate(pairwise(expected + sign * away))
    ]
    encoded = encode(systems)
    nodes = encoded.nodes(background_of(sequence, False), np.zeros(7), np.ones(7))
    priors = prior_scores(encoded, sequence, ())
    lattice = lattice_of(search_tables(encoded, nodes, residue_mixtures(sequence), priors))
    # In shorter runs the four agree by chance with one seed in ten, before each has passed often.
    monkeypatch.setattr(search, "FEWEST_SWEEPS", 17_000)
    found = run_searches(lattice, empty_start(4, len(sequence)), 50_000, np.random.default_rng(1))
    assert found.converged
    middle = found.nodes[:, 6].reshape(-1, 4)
    for node in (3, 12):
        assert (middle == node).mean(0) == pytest.approx([0.5] * 4, abs=0.25)


def test_two_residues_without_links_trade_their_systems_often():
    sequence = ProteinSequence("APAPAPA")
    systems = [SpinSystem(name, (Reading((AMIDE,)),), 0.99) for name in "abc"]
    encoded = encode(systems)
    nodes = encoded.nodes(BACKGROUND, np.zeros(7), np.ones(7))
    priors = prior_scores(encoded, sequence, ())
    priors[:, -1] -= 20
    priors[:, 0] -= 40
    lattice = lattice_of(search_tables(encoded, nodes, residue_mixtures(sequence), priors))
    found = run_searches(lattice, empty_start(4, 7), 600, np.random.default_rng(1))
    assert found.converged
    assert np.bincount(found.nodes[:, 2]) / len(found.nodes) == pytest.approx([1 / 3] * 3, abs=0.06)


def test_claims_are_lowered_by_the_error_of_the_searches_unless_all_samples_agree():
    error = np.array([0.0, 0.1])
    ensemble = Ensemble(np.zeros((1, 2), int), 1, MIXTURES, BACKGROUND, *np.ones((2, 7)), error)
    assert [ensemble.lowered(0.6, residue) for residue in (0, 1)] == pytest.approx([0.6, 0.4])
    assert [ensemble.lowered(p, 1) for p in (0.1, 0.96, 1)] == pytest.approx([0.05, 0.92, 1])


def test_neighbours_in_one_secondary_structure_gain_on_those_in_two():
    tables = landscape(
        [SpinSystem("a", (reading(59.5, 59.5), reading(59.5, 54.5), reading(54.5, 54.5)))]
    )
    helix, mixed, strand = (
        persistence_score(tables.nodes, tables.residues, node, 2, 0.7) for node in range(3)
    )
    assert min(helix, strand) > 0 > mixed


def test_beliefs_are_exact_for_one_spin_system():
    tables = landscape([SpinSystem("a", (reading(55.0, 58.0), reading(58.0, 55.0)), 0.5)])
    weights = np.exp(tables.scores.astype(float))
    odds, found = weights[:, :-1].T / weights[:, -1].sum(), beliefs_of(tables)
    assert found.chance == pytest.approx(odds / (1 + odds.sum()), abs=0.02)
    assert found.evidence == pytest.approx(np.log1p(odds.sum()), abs=0.05)


def test_an_atom_seen_twice_counts_once_for_the_type():
    """Integrating one sighting out of the pair leaves the other's own likelihood."""
    grid = np.arange(30, 80, 0.02)
    first = SpinSystem("a", (Reading((Observation("CA", 0, 56.5, 0.03),)),))
    second = SpinSystem("b", tuple(Reading((Observation("CA", -1, x, 0.03),)) for x in grid))
    encoded = encode([first, second])
    nodes = encoded.nodes(BACKGROUND, np.zeros(7), np.ones(7))
    flat = np.zeros((len(grid) + 1, len(SEQUENCE) + 1), np.float32)
    tables = search_tables(encoded, nodes, MIXTURES, flat)
    for residue in (1, 3):
        pairs = [pair_score(nodes, tables.residues, 0, b, residue) for b in range(1, len(grid) + 1)]
        ratio = np.exp(tables.scores[1:, residue + 1] + pairs)
        density = BACKGROUND.density(ATOMS.index("CA"), grid)
        assert (ratio * density).sum() * 0.02 == pytest.approx(1, abs=0.02)


@given(st.floats(-400, 400), st.floats(-400, 400), st.floats(0, 5))
def test_scores_stay_finite_for_any_shift(one, other, error):
    tables = landscape(
        [
            SpinSystem("a", (reading(one, other, error),)),
            SpinSystem("b", (reading(other, one, error),)),
        ]
    )
    assert np.isfinite(tables.scores).all()
    assert np.isfinite(
        [link_score(tables.nodes, 0, 1), pair_score(tables.nodes, tables.residues, 0, 1, 2)]
    ).all()
