"""The published route, on simulated projections."""

from dataclasses import replace

import numpy as np
import pytest

from spinloom.assignment.engine import assign_backbone
from spinloom.assignment.links import link_systems
from spinloom.assignment.shape_correlation import shape_correlations
from spinloom.decomposition import shape_signals
from spinloom.decomposition.diadecomp import pair_experiment
from spinloom.decomposition.geometry import Geometry
from spinloom.decomposition.intervals import lay_out
from spinloom.decomposition.merge import merge_batches
from spinloom.decomposition.prodecomp import decompose
from spinloom.decomposition.shape_peaks import BOTH_FRAMES, pair_peaks
from spinloom.model.component import placed_components
from spinloom.model.convention import folded
from spinloom.model.errors import InputError
from spinloom.model.response import experiment_responses
from spinloom.model.settings import Settings
from spinloom.picking.amides import pick_amides
from spinloom.side_chains.by_ranges import add_side_chains
from spinloom.spin_systems.components.build import spin_systems_from_components

PUBLISHED = Settings.model_validate(
    {"decomposition": {"method": "shapes"}, "assignment": {"method": "greedy"}}
)


@pytest.fixture(scope="module")
def truth(simulated):
    return simulated(projections=["HBHACBCACONH", "HBHACBCANH", "HCCCONH-TOCSY"], snr=50)


@pytest.fixture(scope="module")
def layout(truth):
    peaks = pick_amides(truth.hsqc, PUBLISHED.picking)[0]
    return lay_out(truth.projections[:2], peaks, 1, PUBLISHED.decomposition)


def components_of(truth, layout):
    return merge_batches([decompose(truth.projections[:2], layout, 1, PUBLISHED.decomposition)])


@pytest.mark.filterwarnings("ignore:The greedy rules")
def test_shapes_alone_give_backbone_and_side_chains(truth, layout, catalogue):
    components, sequence = components_of(truth, layout), truth.protein.sequence
    systems = spin_systems_from_components(components, [], catalogue)
    linking = link_systems(systems, 0.75, False, shape_correlations(components, catalogue))
    found = assign_backbone(systems, linking, sequence, PUBLISHED)
    tocsy = truth.projections[2]
    pairs = pair_experiment(tocsy, components, layout.intervals, PUBLISHED.decomposition)
    placed = placed_components(pairs, systems, found.placements)
    shifts = add_side_chains(found.shifts, placed, experiment_responses(pairs, catalogue), sequence)

    true = [s for s in truth.observable if s.atom[0] != "H"]
    claims = [s for s in shifts if s.atom[0] != "H" and s.probability >= 0.5]
    right = sum(
        any(
            (t.residue, t.atom[:2]) == (s.residue, s.atom[:2]) and abs(t.shift - s.shift) < 0.4
            for t in true
        )
        for s in claims
    )
    assert right > 0.9 * len(true)
    assert right > 0.95 * len(claims)  # side-chain carbons within a line width blend
    assert max(s.probability for s in shifts) < 0.95


def test_without_the_shapes_there_are_no_signals(truth, layout, monkeypatch):
    solve = shape_signals.solve_shapes

    def blank(*arguments):
        return [[replace(s, values=0 * s.values) for s in own] for own in solve(*arguments)]

    monkeypatch.setattr(shape_signals, "solve_shapes", blank)
    monkeypatch.setattr(shape_signals, "PASSES", 1)
    assert not any(component.signals for component in components_of(truth, layout))


def test_a_pair_may_be_a_shoulder_in_one_shape_but_not_in_two():
    groups = np.array([[0.2, -0.05], [-0.35, -0.25]])
    peaks = [np.column_stack([folded(groups @ row), [1, 1]]) for row in BOTH_FRAMES]
    peaks[1] = peaks[1][:1]
    np.testing.assert_allclose(folded(pair_peaks(peaks, 0.005)), groups)
    peaks[2] = peaks[2][:1]
    np.testing.assert_allclose(folded(pair_peaks(peaks, 0.005)), groups[:1])


def test_projections_that_no_shape_expresses_are_refused(simulated):
    tilted = simulated(letters="MAEK", scheme="tilted").projections[0]
    with pytest.raises(InputError, match="45 degrees"):
        shape_signals.require_shape_planes(Geometry(tilted))
