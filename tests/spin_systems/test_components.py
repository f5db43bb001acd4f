from dataclasses import replace

import numpy as np
import pytest

from spinloom.assignment.engine import assign_backbone
from spinloom.assignment.links import link_systems
from spinloom.decomposition.diadecomp import pair_experiment
from spinloom.decomposition.merge import merge_experiments
from spinloom.model.component import placed_components
from spinloom.model.plan import role_of
from spinloom.model.response import experiment_responses
from spinloom.model.settings import Settings
from spinloom.side_chains.fit import fit_side_chains, replace_aliphatic
from spinloom.spin_systems.components.build import spin_systems_from_components

SETTINGS = Settings(assignment={"test_sequence": False})
NARROW = {"C": {"carrier_ppm": 43, "sweep_ppm": 44}, "H": {"carrier_ppm": 3.2, "sweep_ppm": 3.4}}


@pytest.fixture(scope="module")
def recorded(simulated, decomposed):
    def run(experiments, **options):
        truth = simulated(projections=experiments, **{"scheme": "pairs", "snr": 40} | options)
        backbone = [p for p in truth.projections if role_of(p.experiment) == "backbone"]
        layout, components = decomposed(truth.hsqc, backbone)
        pairs = [
            pair_experiment(p, components, layout.intervals, SETTINGS.decomposition)
            for p in truth.projections[len(backbone) :]
        ]
        return truth, components, merge_experiments(pairs)

    return run


@pytest.fixture(scope="module")
def ordinary(recorded):
    return recorded(["HNCO", "HNCACO", "HNCACB", "CBCACONH", "HBHACONH", "CCONH", "HCCONH"])


@pytest.fixture
def assigned(catalogue):
    """The shifts of the backbone step, and the final ones."""

    def run(truth, components, pairs):
        systems, sequence = (
            spin_systems_from_components(components, pairs, catalogue),
            truth.protein.sequence,
        )
        linking = link_systems(systems, SETTINGS.assignment.chain_factor, False, {})
        found = assign_backbone(systems, linking, sequence, SETTINGS)
        merged = merge_experiments([components, pairs])
        placed = placed_components(merged, systems, found.placements)
        refitted = fit_side_chains(placed, experiment_responses(merged, catalogue), sequence, [], 1)
        return found.shifts, replace_aliphatic(found.shifts, refitted, keep_claims=False)

    return run


def judged(shifts, truth, *stems):
    """The shares of the observable atoms with these names that are claimed rightly and wrongly."""
    true = {}
    for s in truth.observable:
        if s.atom[:2] in stems:
            true.setdefault((s.residue, s.atom[:2]), []).append(s.shift)
    right, wrong = set(), set()
    for claim in shifts:
        key = claim.residue, claim.atom[:2]
        if key in true and claim.probability >= 0.5:
            near = np.abs(np.subtract(true[key], claim.shift)).min()
            (right if near < (0.1 if claim.atom[0] == "H" else 0.4) else wrong).add(key)
    return len(right - wrong) / len(true), len(wrong) / len(true)


def test_ordinary_3d_experiments_give_backbone_and_side_chains(ordinary, assigned):
    backbone, final = assigned(*ordinary)
    truth = ordinary[0]
    assert judged(backbone, truth, "C", "CA", "CB") == pytest.approx((1, 0), abs=0.04)
    assert judged(final, truth, "C", "CA", "CB", "HA") == pytest.approx((1, 0), abs=0.04)
    right, wrong = judged(final, truth, "HB", "CG", "HG", "CD", "HD", "CE", "HE")
    assert right > 0.7
    assert wrong < 0.1


@pytest.mark.parametrize(
    ("experiments", "atoms"),
    [
        (["APSY-CBCACONH", "HNCA"], {"C", "CA", "CB"}),
        (["APSY-HACACONH", "APSY-HACANH"], {"C", "CA", "HA"}),
        (["HBHACBCACONH", "HNCACO", "HNCA"], {"C", "CA", "CB", "HA", "HB"}),
    ],
)
def test_any_mixture_gives_its_atoms_and_no_others(recorded, assigned, experiments, atoms):
    truth, *found = recorded(experiments)
    for shifts in assigned(truth, *found):
        assert {shift.atom[:2] for shift in shifts} == atoms | {"H", "N"}
        assert judged(shifts, truth, *atoms) == pytest.approx((1, 0), abs=0.07)


@pytest.mark.parametrize(
    "experiments", [["HBHACBCACONH", "HBHACBCANH"], ["HNCO", "HNCACB", "CBCACONH", "HBHACONH"]]
)
def test_carbons_and_protons_outside_the_sweep_are_unfolded(recorded, assigned, experiments):
    moved = {(2, "CB"): 17.5, (7, "CB"): 70.5, (7, "CA"): 60.5, (7, "HA"): 5.2}
    truth, *found = recorded(experiments, axes=NARROW, moved=moved)
    backbone, final = assigned(truth, *found)
    claims = {(s.residue, s.atom): s.shift for s in final if s.probability >= 0.5}
    assert {key: claims[key] for key in moved} == pytest.approx(moved, abs=0.2)
    assert judged(backbone, truth, "CA", "CB") == pytest.approx((1, 0), abs=0.04)


def test_a_glycine_that_the_hsqc_may_fold_too_is_not_claimed_where_it_shows(ordinary, assigned):
    truth, components, pairs = ordinary
    glycine = next(s for s in truth.observable if (s.residue_type, s.atom) == ("G", "N"))
    own = min(components, key=lambda c: abs(c.root_ppm["N"] - glycine.shift))
    folded = replace(own, root_ppm=own.root_ppm | {"N": 135.0})
    components = [replace(folded if c is own else c, n_period_ppm=34.0) for c in components]
    shifts = {(s.residue, s.atom): s for s in assigned(truth, components, pairs)[0]}
    assert shifts[glycine.residue, "N"].shift == pytest.approx(101, abs=0.1)


def with_axes(components, names, **changes):
    """`names` are pairs of an experiment and its axis."""
    return [
        replace(
            c,
            axes=tuple(
                replace(a, **changes) if (a.experiment, a.name) in names else a for a in c.axes
            ),
        )
        for c in components
    ]


@pytest.mark.parametrize(("inverts", "expected"), [(False, [173, 179]), (True, [173])])
def test_a_carbonyl_stays_open_unless_its_sign_decides(ordinary, catalogue, inverts, expected):
    amide = replace(ordinary[1][0], signals=(), traces=())
    amide = replace(amide, root_ppm=amide.root_ppm | {"CO": 173.0})
    narrow = with_axes([amide], [("HNCO", "CO")], period_ppm=6.0, inverts=inverts)
    (system,) = spin_systems_from_components(narrow, [], catalogue)
    assert sorted({reading.shifts("C", -1)[0] for reading in system.readings}) == expected


def test_a_shift_is_no_surer_than_the_direction_of_its_axes(ordinary, assigned):
    truth, components, _ = ordinary
    doubted = [("HNCO", "CO"), ("HNCACO", "CO"), ("HBHACONH", "H"), ("HNCACB", "C")]
    last = truth.protein.sequence.residues[-1]  # only the HNCACB shows its carbons
    for shifts in assigned(truth, with_axes(components, doubted, certainty=0.6), []):
        alone = [
            s for s in shifts if s.atom[:2] in ("C", "HA") or (s.residue, s.atom) == (last, "CA")
        ]
        assert 0.5 < max(shift.probability for shift in alone) <= 0.6
        assert np.median([s.probability for s in shifts if s.atom == "CA"]) > 0.9


def test_two_residues_under_one_component_give_two_spin_systems(ordinary, catalogue):
    components = [c for c in ordinary[1] if c.kind == "backbone" and len(c.signals) > 6]
    first, second, *others = components
    both = replace(first, signals=first.signals + second.signals)
    systems = spin_systems_from_components([both, *others], [], catalogue)
    twins = [system for system in systems if system.component == first.id]
    assert [system.id for system in twins] == [f"c{first.id}", f"c{first.id}b"]
    apart = spin_systems_from_components(components, [], catalogue)
    for system in (s for s in apart if s.component in (first.id, second.id)):
        alpha = pytest.approx(system.readings[0].shifts("CA", 0), abs=0.1)
        assert any(r.shifts("CA", 0) == alpha for twin in twins for r in twin.readings)
