from dataclasses import replace

import numpy as np
import pytest

from spinloom.decomposition.diadecomp import pair_by_sums, pair_experiment
from spinloom.decomposition.geometry import only_planes
from spinloom.decomposition.matched_search import fit_significant
from spinloom.model.errors import DataWarning
from spinloom.model.settings.stages import DecompositionSettings
from spinloom.model.trace import unit_waves

EXPERIMENTS = ["HBHACBCACONH", "HCCCONH-TOCSY"]
DIRECTIONS = np.array([[1.0, 0], [0, 1], [1, 1], [1, -1]])


@pytest.fixture(scope="module")
def paired(simulated, decomposed):
    truth = simulated(projections=EXPERIMENTS, snr=50)
    layout, components = decomposed(truth.hsqc, truth.projections[:1])
    return truth, lambda p: pair_experiment(
        p, components, layout.intervals, DecompositionSettings()
    )


def test_of_four_back_projections_only_the_two_groups_remain():
    """Figure 1 of Fredriksson 2016."""
    groups = np.array([[0.2, -0.05], [-0.15, -0.25]])
    pairs = pair_by_sums(*groups.T, groups.sum(axis=1), groups[:, 0] - groups[:, 1], 0.005)
    np.testing.assert_array_equal(pairs, groups)


def test_the_fit_to_all_projections_rejects_wrong_back_projections():
    groups = np.array([[0.2, -0.05], [-0.15, -0.25]])
    evidence = 3 * unit_waves(groups @ DIRECTIONS.T, np.arange(48.0)).sum(axis=0)
    start = np.array([[c, h] for c in groups[:, 0] for h in groups[:, 1]])
    lines = fit_significant(
        evidence, np.ones((4, 48)), DIRECTIONS, np.arange(48.0), start, 4, False
    )
    np.testing.assert_allclose(lines.frequencies, groups, atol=1e-4)


def test_a_folded_sum_still_pairs():
    carbons, protons = np.array([-0.4, 0.1]), np.array([-0.3, -0.05])
    pairs = pair_by_sums(carbons, protons, np.array([0.3, 0.05]), np.array([-0.1, 0.15]), 0.005)
    np.testing.assert_array_equal(pairs, [[-0.4, -0.3], [0.1, -0.05]])


def test_a_side_chain_is_paired_and_both_sets_of_shapes_are_kept(paired, components_by_residue):
    truth, pair = paired
    after_threonine = components_by_residue(pair(truth.projections[1]), truth)[8]
    shifts = {s.atom: s.shift for s in truth.observable if s.residue == 7}
    found = sorted((s.ppm["C"], s.ppm["H"]) for s in after_threonine.signals if s.significance > 8)
    true = sorted((shifts[c], shifts[h]) for c, h in (("CA", "HA"), ("CB", "HB"), ("CG2", "HG2%")))
    np.testing.assert_allclose(found, true, atol=0.15)
    assert [shape.axis for shape in after_threonine.shapes] == ["C", "H", "C+H", "C-H"]


def test_schemes_without_diagonal_planes_are_paired_by_the_fit(simulated, decomposed):
    truth = simulated(projections=EXPERIMENTS, scheme="tilted")
    layout, components = decomposed(truth.hsqc, truth.projections[:1])
    pairs = pair_experiment(
        truth.projections[1], components, layout.intervals, DecompositionSettings()
    )
    assert sum(len(c.signals) for c in pairs) > 3 * len(truth.protein.sequence.amides)
    assert {shape.axis for c in pairs for shape in c.shapes} == {"C", "H"}


def test_without_joint_projections_the_message_says_which_to_add(paired):
    truth, pair = paired
    tocsy = truth.projections[1]
    joint = tocsy.coefficients[:, [tocsy.axes.index("C"), tocsy.axes.index("H")]].all(axis=1)
    with pytest.warns(DataWarning, match=r"Add the projections C\+H and C-H"):
        assert pair(only_planes(tocsy, ~joint)) == []


@pytest.mark.parametrize("fault", ["noise", "another protein"])
def test_an_experiment_that_cannot_be_registered_is_left_out(paired, simulated, fault):
    _, pair = paired
    tocsy = simulated(projections=EXPERIMENTS, seed=9).projections[1]
    if fault == "noise":
        planes = np.random.default_rng(0).normal(size=tocsy.planes.shape).astype(np.float32)
        tocsy = replace(tocsy, planes=planes)
    with pytest.warns(DataWarning, match="cannot be registered"):
        assert pair(tocsy) == []


def test_a_tocsy_with_signed_peaks_keeps_all_its_shapes(paired):
    truth, pair = paired
    tocsy = truth.projections[1]
    peaks = [peak.model_copy(update={"inverted_by": "G"}) for peak in tocsy.experiment.peaks]
    signed = replace(tocsy, experiment=tocsy.experiment.model_copy(update={"peaks": peaks}))
    shapes = [(shape.axis, shape.sign) for shape in pair(signed)[0].shapes]
    assert shapes == [(axis, sign) for axis in ("C", "H", "C+H", "C-H") for sign in (1, -1)]
