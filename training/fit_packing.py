"""Fits the packing term of the fold calculation to crystal structures, by contrastive divergence.

Copies of each structure are annealed briefly under simulated restraints. Contacts that the crystal
has more of than they do become more attractive, and the others less. Chains under 100 residues are
left out, so that check_fold.py can test on them. The structures are the files in data/dssp of the
package MDAnalysisTests 2.11. Run this again after any change to the energy or the dynamics.

python training/fit_packing.py STRUCTURES/*.pdb.gz
"""

from __future__ import annotations

import argparse
from itertools import cycle, islice
from pathlib import Path

import fold_data
import numpy as np
from scipy.spatial import KDTree

from spinloom.formats.disk.reference_sets import parse_with_reference
from spinloom.formats.results.fitted_models import (
    PACKING_FILE,
    read_torsion_model,
    write_packing_model,
)
from spinloom.model.arrays import Floats
from spinloom.model.fold import Conformer, PackingModel
from spinloom.model.restraints import DistanceRestraint, Restraints
from spinloom.model.settings.fold import GROUP_SIZE
from spinloom.molecule.kinematics import coordinates
from spinloom.molecule.polypeptide import CENTROID, INNER_ATOMS
from spinloom.structure import packing
from spinloom.structure.annealing import FoldProblem, angles_from, group_of
from spinloom.structure.dynamics import Conditions, anneal

SOURCE = "Fitted by training/fit_packing.py to crystal structures of the PDB."
SIZES = range(100, 165)
ROUNDS, PROTEINS_PER_ROUND, RATE = 70, 2, 0.5
STEPS = {True: 1800, False: 960}
RELAXATION = [
    (0.0, Conditions(1.2, 1.0, 1.0, 1.0, 0.0)),
    (0.3, Conditions(1.3, 3.5, 0.5, 1.0, 0.0)),
    (0.7, Conditions(0.9, 3.5, 0.2, 1.0, 0.0)),
    (1.0, Conditions(0.1, 3.5, 0.0, 1.0, 0.0)),
]
RIDGE = {True: 6.0, False: 60.0}
"""In contacts a protein: a pair of types that is rarer than this keeps near its starting value."""

# Where the fit starts: how much each type shuns water, from 1 for leucine to below 0 for ions.
COARSE_START = (
    0.5, 0.9, -0.2, -0.3, 1, 0.2, 0.3, 1, -0.3, 1, 0.9, 0, 0.1, 0, 0, 0.1, 0.3, 0.9, 0.9, 0.7, 0.15
)  # fmt: skip
FINE_START = (0.1, 0.4, 0.3, 0, 0.9, 1, 0.9, 1, 0.2, -0.3, -0.7, -0.7)


def starting_model() -> PackingModel:
    depths = []
    for scale, both, each, shells in (
        (np.array(COARSE_START), 0.6, 0.15, (0.3, 0.7, 0.25)),
        (np.array(FINE_START), 0.1, 0.03, (0.6, 0.7, 0.15)),
    ):
        pairs = both * np.outer(scale.clip(0), scale.clip(0)) + each * (scale[:, None] + scale)
        depths.append(pairs[:, None] * np.array(shells)[:, None])
    return PackingModel(*depths)


class Example:
    """A protein's energy function, its crystal's contacts, and its angles in ideal geometry."""

    def __init__(self, known: fold_data.Known, problem: FoldProblem, rng: np.random.Generator):
        self.chain, self.system = problem.chain, problem.system
        self.types = packing.packing_types(self.chain)
        crystal = np.array([_crystal_position(known, *atom) for atom in self.types])
        self.present = np.isfinite(crystal).all(1)
        self.wanted = self.contacts(crystal)
        scaffold = [
            DistanceRestraint("hydrogen_bond", i, "CA", j, "CA", distance, distance)
            for (i, j), distance in known.distances("CA").items()
            if j - i > 3 and distance < 11
        ]
        exact = FoldProblem(
            fold_data.exact_predictions(known), Restraints(scaffold, []),
            problem.torsion_model, problem.packing_model, problem.coarse,
        )  # fmt: skip
        cold = [(0.0, Conditions(0.3, 0.01, 2.0, 0.0, 0.0)), (1.0, Conditions(0.1, 2, 0, 0, 0))]
        angles = angles_from(problem, [Conformer(0.0, known.angles, np.empty(0))] * GROUP_SIZE, rng)
        self.group = group_of(
            problem, anneal(exact.system, group_of(exact, angles), cold, 480, rng)
        )

    def contacts(self, xyz: Floats) -> Floats:
        """The derivative of minus the energy by each depth, as (types, shells, types)."""
        xyz, (outer, rates) = xyz[self.present], self.system.packing.shells
        residues, types = np.array([(i, kind) for (i, _), kind in self.types.items()])[
            self.present
        ].T
        pairs = KDTree(xyz).query_pairs(np.sqrt(outer.max()), output_type="ndarray")
        i, j = pairs[abs(residues[pairs[:, 0]] - residues[pairs[:, 1]]) > 1].T
        t = np.clip((outer - ((xyz[i] - xyz[j]) ** 2).sum(1)[:, None]) * rates, 0, 1)
        size = len(self.system.packing.depth)
        counts = np.zeros((size, size, len(outer)))
        np.add.at(counts, (types[i], types[j]), t * t * (3 - 2 * t))
        return (counts + counts.swapaxes(0, 1)).swapaxes(1, 2)

    def relaxed_contacts(self, depths: Floats, rng: np.random.Generator) -> Floats:
        system = self.system._replace(packing=packing.packing_of(self.chain, depths))
        relaxed = anneal(system, self.group, RELAXATION, STEPS[self.chain.coarse], rng)
        atoms = [self.chain.atoms[atom] for atom in self.types]
        return np.mean([self.contacts(coordinates(system.tree, a)[atoms]) for a in relaxed], axis=0)


def _crystal_position(known: fold_data.Known, residue: int, name: str) -> Floats:
    atoms = known.coordinates.residues[residue].atoms
    outer = [n for n in atoms if n[0] != "H" and n not in (*INNER_ATOMS, "OXT")]
    found = [atoms[n] for n in (outer if name == CENTROID else [name]) if n in atoms]
    return np.mean(found, axis=0) if found else np.full(3, np.nan)


def fit_depths(examples: list[Example], start: Floats, rng: np.random.Generator) -> Floats:
    """Damped Newton steps, averaged over the second half. The proteins take turns."""
    usual = np.mean([example.wanted for example in examples], axis=0)
    # A change of depth acts on a whole shell of neighbours at once, so steps are scaled down.
    crowd = 1 + usual.sum((0, 2), keepdims=True) / np.mean([len(e.types) for e in examples]) / 4
    depths, visited, ridge = start.copy(), [], RIDGE[examples[0].chain.coarse]
    turns = cycle(examples)
    for number in range(ROUNDS):
        chosen = islice(turns, PROTEINS_PER_ROUND)
        lacking = np.mean([e.wanted - e.relaxed_contacts(depths, rng) for e in chosen], axis=0)
        by_type = lacking.sum(2) / (usual.sum(2) + ridge)
        shared = (by_type[:, :, None] + by_type.T) / 2
        own = (lacking - ridge * (depths - start) / 2) / (usual + ridge)
        depths = depths + RATE * (own + shared / 2) / crowd / 2
        visited.append(depths)
        if number % 10 == 0:
            print(number, (lacking.sum((0, 2)) / usual.sum((0, 2))).round(3), flush=True)
    return np.mean(visited[ROUNDS // 2 :], axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("structures", type=Path, nargs="+", help="coordinates of single chains")
    parser.add_argument("--output", type=Path, default=PACKING_FILE)
    args, statistics = parse_with_reference(parser, "statistics/entries.tsv")
    rng, model, start = np.random.default_rng(0), read_torsion_model(), starting_model()
    pool = fold_data.prediction_pool(statistics, model)
    examples: dict[bool, list[Example]] = {True: [], False: []}
    names = []
    for known in map(fold_data.read_known, sorted(args.structures, key=lambda path: path.name)):
        if known and len(known.sequence) in SIZES:
            predictions = fold_data.borrowed_predictions(known, pool, rng)
            contacts = [c for c in fold_data.exact_contacts(known) if c.distance < 4]
            restraints, _ = fold_data.restraints_of(known, predictions, contacts, model)
            for coarse, found in examples.items():
                problem = FoldProblem(predictions, restraints, model, start, coarse)
                found.append(Example(known, problem, rng))
            names.append(known.name)
    print(*names)
    coarse_depths = fit_depths(examples[True], start.coarse, rng)
    fitted = PackingModel(coarse_depths, fit_depths(examples[False], start.fine, rng))
    write_packing_model(args.output, fitted, f"{SOURCE} Chains: {' '.join(names)}.")


if __name__ == "__main__":
    main()
