from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from spinloom.formats.results.fitted_models import read_packing_model, read_torsion_model
from spinloom.model.errors import collected_warnings
from spinloom.model.settings.fold import FoldSettings
from spinloom.molecule.sites import all_atom_bundle, random_coils, summed_distances
from spinloom.noe.assignment import assign_noes, with_noes
from spinloom.noe.mixture import PeakMixture
from spinloom.steps.cycles import best_chains, final_starts, follow_cycles
from spinloom.steps.noesy_bundle import Signs, agreement, judge_noesy, select_noesy_bundle
from spinloom.structure.annealing import FoldProblem, calculate
from spinloom.structure.restraints import build_restraints
from spinloom.structure.superposition import rmsd
from spinloom.structure.torsions import predict_torsions

QUICK = FoldSettings(effort=0.3)


def distant(assignment):
    return [
        (a.residue_1, a.atom_1, a.residue_2, a.atom_2)
        for a in assignment.peaks
        if a.probability >= 0.5 and abs(a.residue_1 - a.residue_2) > 4
    ]


@pytest.fixture(scope="module")
def coil(simulated):
    coils = random_coils(simulated.data.sequence)
    return replace(coils, coordinates=coils.coordinates[:1])


@pytest.mark.parametrize("with_bundle", [False, True])
def test_claimed_pairs_are_close_in_the_true_structure(simulated, with_bundle):
    assignment = assign_noes(simulated.data, simulated.truth if with_bundle else None)
    lengths = summed_distances(simulated.truth, [[pair] for pair in distant(assignment)])
    assert lengths.size > 25
    assert (lengths < 6.5).mean() > 0.95
    totals = Counter()
    for row in assignment.peaks:
        totals[row.list, row.peak] += row.probability
    assert max(totals.values()) < 1.01
    assert all(s.peaks == s.diagonal + s.assigned + s.unexplained for s in assignment.lists)


def test_limits_hold_in_the_true_structure(simulated):
    restraints = assign_noes(simulated.data, simulated.truth).restraints
    lengths = summed_distances(simulated.truth, [r.pairs for r in restraints])[0]
    assert (lengths < [r.upper + 0.5 for r in restraints]).mean() > 0.97
    assert any(len(r.peaks) > 1 for r in restraints)


def test_artifacts_are_listed_and_their_rate_is_found(simulated):
    rng, true = np.random.default_rng(0), simulated.data.lists[1]
    count = len(true.ppm) // 2
    false = true.ppm[rng.integers(len(true.ppm), size=count)]
    false[:, 2] = rng.uniform(0, 10, count)
    spoiled = replace(
        true,
        ppm=np.vstack([true.ppm, false]),
        heights=np.append(true.heights, rng.choice(np.sort(true.heights)[:count], count)),
        ids=true.ids + tuple(f"false{k}" for k in range(count)),
    )
    found = assign_noes(replace(simulated.data, lists=[spoiled]), simulated.truth)
    assert sum(peak.peak.startswith("false") for peak in found.unexplained) > 0.85 * count
    (summary,) = found.lists
    assert summary.artifact_rate == pytest.approx(count / (summary.peaks - summary.diagonal), 0.3)


def test_lists_without_heights_give_limits_but_no_targets(simulated):
    flat = [replace(peaks, heights=None) for peaks in simulated.data.lists]
    restraints = assign_noes(replace(simulated.data, lists=flat), simulated.truth).restraints
    assert len(restraints) > 100
    assert all(r.target == 0 and 4 < r.upper < 7.5 for r in restraints)


def test_without_proton_shifts_the_peaks_are_unexplained(simulated):
    heavy = [s for s in simulated.data.shifts if s.atom[0] != "H"]
    found = assign_noes(replace(simulated.data, shifts=heavy), simulated.truth)
    assert not found.restraints
    assert {peak.cause for peak in found.unexplained} == {"no shifts match"}


def test_a_pair_needs_most_of_the_models(simulated, coil):
    def count(right, wrong):
        models = [simulated.truth.coordinates] * right + [coil.coordinates] * wrong
        bundle = replace(coil, coordinates=np.vstack(models))
        return len(distant(assign_noes(simulated.data, bundle)))

    assert count(1, 3) < count(3, 1) / 3


def test_the_true_structure_agrees_better_than_a_coil(simulated, coil):
    mixture = PeakMixture(simulated.data)
    right, wrong = agreement(mixture, simulated.truth), agreement(mixture, coil)
    assert right.recall > max(0.85, wrong.recall + 0.1)
    assert right.precision > wrong.precision


def test_cycles_find_the_fold_although_the_known_model_is_wrong(simulated, coil):
    data, model = simulated.data, read_torsion_model()
    predictions = predict_torsions(data.sequence, data.shifts, model, False)
    restraints = build_restraints(data.sequence, predictions)
    problem = FoldProblem(predictions, restraints, model, read_packing_model(), True)
    chains = [follow_cycles(data, problem, k, QUICK, 1, coil) for k in range(QUICK.chains)]
    pooled = all_atom_bundle(data.sequence, [c for chain in chains for c in chain])
    problem = replace(
        problem, restraints=with_noes(restraints, assign_noes(data, pooled)), coarse=False
    )
    starts = final_starts(chains)
    conformers = calculate(problem, starts, range(len(starts)), QUICK, 1)
    with collected_warnings() as doubts:
        bundle, _, summary = select_noesy_bundle(conformers, problem, data, chains, coil)
    alpha = bundle.atoms.index("CA")
    true = simulated.truth.coordinates[0, 2:-2, alpha]
    assert len(bundle.coordinates) == 20
    assert rmsd(bundle.coordinates[:, 2:-2, alpha].mean(0), true) < 1.2
    assert summary.statistics["heavy-atom clashes, mean of the models"] < 0.5
    assert any("`known` disagrees" in doubt for doubt in doubts)

    extended = [replace(model, angles=model.angles * 0 + 180) for model in chains[0]]
    kept = best_chains(PeakMixture(data), [extended, *chains])
    assert len(kept) >= 2 and all(chain is not extended for chain in kept)


@pytest.mark.parametrize(
    ("changes", "verdict", "words"),
    [
        ({}, "converged", "600 long-range"),
        ({"scatter": 2.0}, "uncertain", "the runs disagree"),
        ({"defined": 50}, "uncertain", "90 residues rigid"),
        ({"completeness": 0.7}, "uncertain", "70% of the protons"),
        ({"ties": 60}, "uncertain", "only 60 long-range"),
        ({"carbon_list": False}, "uncertain", "no 13C list"),
        ({"misfolded": 2}, "uncertain", "2 of the runs found a poorer fold"),
        ({"scatter": 5.0}, "undetermined", "do not fix the fold"),
        ({"ties": 5}, "undetermined", "too few"),
        ({"recall": 0.1}, "undetermined", "the same protein"),
    ],
)
def test_the_verdict_names_its_cause(changes, verdict, words):
    found, explanation = judge_noesy(replace(Signs(90, 85, 0.5, 0.4, 600, 0.97, 0.9), **changes))
    assert found == verdict
    assert words in explanation
