from itertools import product

import numpy as np
import pytest

from spinloom.paramagnetic.echidna import diagonal_pairs, echidna, likely_offsets, misfit
from spinloom.paramagnetic.matching import NO_PEAK, Pairings, most_likely, propagate, shuffle


def as_pairs(odds):
    return Pairings(*np.nonzero(odds), odds[np.nonzero(odds)])


def enumerated(odds):
    """The exact probabilities and the log of the summed odds."""
    table, total = np.zeros_like(odds), 0.0
    for matching in product(range(-1, odds.shape[1]), repeat=len(odds)):
        pairs = [(amide, peak) for amide, peak in enumerate(matching) if peak >= 0]
        if len({peak for _, peak in pairs}) == len(pairs):
            weight = np.prod([odds[pair] for pair in pairs])
            total += weight
            for pair in pairs:
                table[pair] += weight
    return table / total, np.log(total)


def test_sampled_matchings_have_the_exact_frequencies():
    odds = np.array([[90.0, 60, 0], [50, 80, 0.5], [8, 0, 2], [0, 30, 1]])
    rng, matching, counts = np.random.default_rng(0), np.full(4, NO_PEAK), np.zeros((4, 4))
    for _ in range(5000):
        matching = shuffle(as_pairs(odds), matching, 5, rng)
        counts[range(4), matching] += 1
    assert counts[:, :3] / 5000 == pytest.approx(enumerated(odds)[0], abs=0.025)


def test_propagation_is_exact_without_loops():
    odds = np.array([[9.0, 6, 0], [0, 8, 0.5], [0, 0, 2]])
    pairs, log_sum = propagate(as_pairs(odds))
    exact, expected = enumerated(odds)
    assert pairs.weights == pytest.approx(exact[pairs.amides, pairs.peaks])
    assert log_sum == pytest.approx(expected)


def test_hungarian_beats_the_greedy_choice_and_drops_poor_pairs():
    odds = np.array([[100.0, 90, 0], [80, 2, 0], [0, 0, 0.5]])
    assert most_likely(as_pairs(odds)).as_set() == {(0, 1), (1, 0)}


def test_filter_measures_each_nucleus_against_its_tolerance():
    # 0.1 ppm in H and, since the second coordinate is N - H, 0.4 ppm in N.
    assert misfit(np.array([0.1, 0.3]), np.zeros(2)) == pytest.approx(1 + 4)


def test_published_procedure_assigns_an_easy_spectrum(protein):
    peaks, _, answer = protein.spectrum(nuclei=3)
    sample = protein.sample(peaks)
    first = diagonal_pairs(sample.problem, sample.problem.position.centre)
    _, last = echidna(sample.problem, np.random.default_rng(0))
    assert 5 <= len(first.amides) < len(last.amides)
    assert {sample.residues[amide]: peak for amide, peak in last.as_set()} == answer


def test_diagonal_search_finds_a_referencing_error(protein):
    peaks, _, _ = protein.spectrum(nuclei=3, offset=(0, 1.0, -2.66))
    (offset,) = likely_offsets(protein.sample(peaks).problem, 1)
    assert offset == pytest.approx([0, 1.0, -2.66], abs=0.06)
