import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spinloom.statistics.registration import (
    close_pairs,
    offset_between,
    offset_either_way,
    share_amides,
)

BIN = np.array([0.01, 0.1])


def amides(rng, count):
    return rng.normal([8.2, 119], [0.6, 5], (count, 2))


@given(st.integers(0, 1000), st.integers(15, 300), st.floats(-0.4, 0.4), st.floats(-4, 4))
def test_an_offset_is_found_among_other_peaks(seed, count, h, n):
    rng = np.random.default_rng(seed)
    reference = amides(rng, count)
    moved = reference + np.array([h, n]) + rng.normal(size=(count, 2)) * BIN / 3
    found = offset_between(np.vstack([moved, amides(rng, count)]), reference, BIN)
    assert np.all(np.abs(found.by - [h, n]) < BIN / 2)


@given(st.integers(0, 1000), st.integers(1, 300))
def test_no_offset_is_invented_between_unrelated_peaks(seed, count):
    rng = np.random.default_rng(seed)
    found = offset_either_way(amides(rng, count), amides(rng, count), BIN)
    assert not found.evidence
    assert not found.by.any()


@given(st.integers(0, 1000), st.floats(-0.3, 0.3), st.floats(112, 124))
def test_a_mirror_is_found_with_its_centre(seed, h, centre):
    reference = amides(np.random.default_rng(seed), 40)
    shown = reference * [1, -1] + [h, 2 * centre]
    found = offset_either_way(shown, reference, BIN)
    np.testing.assert_allclose(found.applied(shown), reference)
    np.testing.assert_allclose(found.undone().applied(reference), shown)
    np.testing.assert_allclose(found.then(found).applied(shown), found.applied(reference))


@given(st.integers(0, 1000), st.sampled_from([1, -1]), st.floats(0, 30))
def test_a_sample_is_recognised_however_its_nitrogens_are_folded(seed, sign, offset):
    rng = np.random.default_rng(seed)
    own = amides(rng, 30)
    shown = np.column_stack([own[:, 0], 104 + (sign * own[:, 1] + offset) % 30])
    assert share_amides(shown, own, 30)
    assert not share_amides(shown, amides(rng, 200), 30)


@given(st.integers(0, 1000), st.floats(0.3, 1.0))
def test_a_coarse_grid_is_no_offset(seed, step):
    shifts = step * np.round(np.random.default_rng(seed).normal(57, 4, (2, 60, 1)) / step)
    assert abs(offset_between(*shifts, 0.1).by[0]) < 0.05


POINTS = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), max_size=12)


@given(POINTS, POINTS)
def test_close_pairs_are_those_of_a_full_comparison(one, other):
    one, other = (np.array(points, float).reshape(-1, 2) for points in (one, other))
    reach = np.array([1.7, 3.3])
    expected = np.argwhere((((one[:, None] - other) / reach) ** 2).sum(2) <= 1).tolist()
    assert sorted(np.column_stack(close_pairs(one, other, reach)).tolist()) == expected
