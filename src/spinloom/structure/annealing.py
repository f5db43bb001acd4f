"""Simulated annealing: a search from random angles, reheats of its results, and a refinement."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spinloom.model.arrays import Floats, Integers
from spinloom.model.fold import BUNDLE_ATOMS, Conformer, PackingModel
from spinloom.model.restraints import DistanceRestraint, Restraints
from spinloom.model.settings.fold import GROUP_SIZE, FoldSettings
from spinloom.model.torsions import TorsionModel, TorsionPrediction, sequence_of
from spinloom.molecule.kinematics import coordinates
from spinloom.molecule.polypeptide import Detail, Polypeptide, build_polypeptide
from spinloom.structure import force_field
from spinloom.structure.conformation import shift_maps, with_sequential_contacts
from spinloom.structure.dynamics import (
    Conditions,
    Replicas,
    Schedule,
    System,
    anneal,
    energy_and_gradient,
)
from spinloom.structure.ramachandran import PHI, PSI, cell_values
from spinloom.structure.review import best_first, excess

# Each knot is a fraction of the steps, then temperature, repulsion, pull, packing and compactness.
SEARCH = [
    (0.0, Conditions(1.2, 0.02, 4.0, 0.3, 2.0)),
    (0.3, Conditions(1.3, 0.2, 5.0, 0.7, 4.0)),
    (0.6, Conditions(1.3, 1.5, 3.0, 1.0, 4.0)),
    (0.85, Conditions(0.9, 3.0, 0.5, 1.0, 3.0)),
    (0.97, Conditions(0.02, 3.0, 0.0, 1.0, 3.0)),
    (1.0, Conditions(0.0, 3.0, 0.0, 1.0, 3.0)),
]
REHEAT = [
    (0.0, Conditions(1.2, 0.1, 4.0, 0.6, 4.0)),
    (0.4, Conditions(1.4, 1.0, 3.0, 1.0, 4.0)),
    (0.8, Conditions(1.0, 3.0, 0.5, 1.0, 3.0)),
    (0.93, Conditions(0.02, 3.0, 0.0, 1.0, 3.0)),
    SEARCH[-1],
]
# At its full fitted weight, the packing of all atoms draws loops too close to the core.
REFINEMENT = [
    (0.0, Conditions(0.8, 0.3, 2.0, 0.0, 3.0)),
    (0.1, Conditions(1.0, 2.0, 2.0, 0.35, 3.0)),
    (0.3, Conditions(1.1, 3.5, 1.0, 0.7, 3.0)),
    (0.85, Conditions(0.7, 4.0, 0.3, 0.7, 2.0)),
    (0.97, Conditions(0.02, 4.0, 0.0, 0.7, 2.0)),
    (1.0, Conditions(0.0, 4.0, 0.0, 0.7, 2.0)),
]

# NOESY lists hold the chain together themselves, so they need no packing term.
# Heat would melt the torsions. A strong pull on atoms that pass through each other traps fewer.
NOESY_SEARCH = [
    (0.0, Conditions(1.3, 0.002, 10.0, 0.0, 1.0)),
    (0.45, Conditions(1.5, 0.006, 10.0, 0.0, 1.0)),
    (0.7, Conditions(1.2, 1.0, 5.0, 0.0, 1.0)),
    (0.9, Conditions(1.0, 3.0, 1.0, 0.0, 1.0)),
    (1.0, Conditions(0.0, 3.0, 0.0, 0.0, 1.0)),
]
# Above these temperatures, or without the pull, domains with few NOEs between them drift apart.
NOESY_REHEAT = [
    (0.0, Conditions(1.4, 0.02, 7.0, 0.0, 1.0)),
    (0.3, Conditions(1.4, 0.1, 7.0, 0.0, 1.0)),
    (0.6, Conditions(1.1, 1.0, 5.0, 0.0, 1.0)),
    (0.9, Conditions(0.6, 3.0, 2.0, 0.0, 1.0)),
    NOESY_SEARCH[-1],
]
NOESY_REFINEMENT = [
    (0.0, Conditions(1.2, 0.1, 5.0, 0.0, 1.0)),
    (0.2, Conditions(1.2, 0.5, 5.0, 0.0, 1.0)),
    (0.45, Conditions(1.0, 3.0, 5.0, 0.0, 1.0)),
    (0.85, Conditions(0.5, 6.0, 2.0, 0.0, 1.0)),
    (0.97, Conditions(0.02, 15.0, 1.0, 0.0, 1.0)),
    (1.0, Conditions(0.0, 15.0, 1.0, 0.0, 1.0)),
]

RESAMPLED_SHARE = 0.63
"""Each final structure uses this share of the NOESY restraints.

It is the share that a bootstrap sample holds, so the bundle shows how much the data leave open.
"""

_HASTE_WITHOUT_CONTACTS = 5
"""No search can find the fold without contacts, so little time is spent on it."""

ABANDONED_ANGSTROM = 3.0
"""A structure that misses a contact by this much has given it up."""

LONE_CHANCE, ABANDONED_CHANCE = 0.7, 0.4
"""How often a run uses a lone contact, and the further factor if its start has abandoned it."""

REHEATS, REHEAT_SHARE = 5, 0.65
"""A refinement begins with coarse reheats, which take this share of its steps."""

_SHORTEST_REHEAT = 600
_REDRAWN_REACH = 2
"""Five residues are redrawn: about one turn or short loop."""


@dataclass(frozen=True)
class FoldProblem:
    """What every structure is calculated from.

    A `coarse` one is for the search, unless it has restraints from NOESY peaks, which need protons.
    """

    predictions: list[TorsionPrediction]
    restraints: Restraints
    torsion_model: TorsionModel
    packing_model: PackingModel
    coarse: bool

    @property
    def stage(self) -> str:
        return "search" if self.coarse else "refinement"

    @cached_property
    def chain(self) -> Polypeptide:
        detail: Detail = "sites" if self.noesy else "coarse" if self.coarse else "heavy"
        return build_polypeptide(sequence_of(self.predictions), detail)

    @cached_property
    def noesy(self) -> bool:
        return any(r.peaks for r in self.restraints.distances)

    def with_peaks(self, peaks: list[DistanceRestraint]) -> FoldProblem:
        """With these in place of its restraints from NOESY peaks. The rest is not built again."""
        others = [r for r in self.restraints.distances if not r.peaks]
        new = replace(self, restraints=replace(self.restraints, distances=others + peaks))
        if self.noesy and new.noesy:
            distances, sources = force_field.distance_terms(self.chain, new.restraints)
            vars(new).update(system=self.system._replace(distances=distances), sources=sources)
            vars(new).update(chain=self.chain, maps=self.maps, series=self.series)
        return new

    @cached_property
    def maps(self) -> Floats:
        return shift_maps(self.predictions, self.torsion_model)

    @cached_property
    def starting_maps(self) -> Floats:
        return with_sequential_contacts(self.maps, self.predictions[0].residue, self.restraints)

    @cached_property
    def system(self) -> System:
        depths = self.packing_model.coarse if self.chain.coarse else self.packing_model.fine
        core = [p.residue for p in self.predictions if not p.flexible]
        return force_field.build_system(self.chain, self.maps, self.restraints, depths, core)

    @cached_property
    def sources(self) -> Integers:
        """The restraint behind each of the system's distances, or -1."""
        return force_field.distance_terms(self.chain, self.restraints)[1]

    @cached_property
    def lone(self) -> list[DistanceRestraint]:
        return force_field.lone_contacts(self.restraints)

    @cached_property
    def series(self) -> Floats:
        return force_field.torsion_series(self.chain)


def calculate(
    problem: FoldProblem,
    starts: list[Conformer],
    numbers: Sequence[int],
    settings: FoldSettings,
    seed: int,
) -> list[Conformer]:
    """The structures with these `numbers`: searches, or the refinements of these `starts`.

    Each is annealed with the rest of its group, so it does not depend on the other `numbers`.
    """
    steps = settings.steps(problem.stage, len(problem.predictions))
    if problem.noesy:
        steps = settings.noesy_steps(problem.stage, len(problem.predictions))
    if not any(r.kind == "noe" for r in problem.restraints.distances):
        steps //= _HASTE_WITHOUT_CONTACTS
    coarse = replace(problem, coarse=True)
    found: dict[int, Conformer] = {}
    for first in {number - number % GROUP_SIZE for number in numbers}:
        members = range(first, first + GROUP_SIZE)
        rng = np.random.default_rng([seed, 1 if problem.coarse else 2, first])
        if problem.coarse:
            group = search(problem, steps, rng)
        else:
            group = refine(coarse, problem, [starts[n % len(starts)] for n in members], steps, rng)
        found |= dict(zip(members, group, strict=True))
    return [found[number] for number in numbers]


def search(problem: FoldProblem, steps: int, rng: np.random.Generator) -> list[Conformer]:
    """A group of structures from random angles."""
    chain, angles = problem.chain, _resting_angles(problem, rng)
    for own in angles:
        _draw_backbone(problem, own, np.arange(len(chain.sequence)), rng)
        cis = rng.random(len(chain.sequence)) < [p.cis for p in problem.predictions]
        own[chain.joint_indices("omega")] = math.pi * ~cis
    used = [_drawn_restraints(problem, rng) for _ in angles]
    return _annealed(problem, angles, used, NOESY_SEARCH if problem.noesy else SEARCH, steps, rng)


def reheat(
    problem: FoldProblem, starts: list[Conformer], steps: int, rng: np.random.Generator
) -> list[Conformer]:
    """Draws a stretch of each backbone anew, most likely where it is strained, and anneals."""
    angles, places = angles_from(problem, starts, rng), np.arange(len(problem.predictions))
    for start, own in zip(starts, angles, strict=True):
        chances = cell_values(problem.starting_maps, start.angles[:, 1:3])
        strain = np.log(problem.starting_maps.max((1, 2)) / (chances + 1e-12)) ** 2 + 1
        centre = rng.choice(places, p=strain / strain.sum())
        _draw_backbone(problem, own, places[abs(places - centre) <= _REDRAWN_REACH], rng)
    used = [_drawn_restraints(problem, rng, start) for start in starts]
    return _annealed(problem, angles, used, NOESY_REHEAT if problem.noesy else REHEAT, steps, rng)


def refine(
    coarse: FoldProblem,
    fine: FoldProblem,
    starts: list[Conformer],
    steps: int,
    rng: np.random.Generator,
) -> list[Conformer]:
    """Keeps each reheat that lowers a start's energy, then anneals with all heavy atoms."""
    if fine.noesy:
        used = [_drawn_restraints(fine, rng, share=RESAMPLED_SHARE) for _ in starts]
        return _annealed(fine, angles_from(fine, starts, rng), used, NOESY_REFINEMENT, steps, rng)
    best = _conformers(coarse, angles_from(coarse, starts, rng), REHEAT)
    reheats = min(REHEATS, steps // 2 // _SHORTEST_REHEAT)
    for _ in range(reheats):
        trials = reheat(coarse, best, round(steps * REHEAT_SHARE / reheats), rng)
        best = [best_first(pair)[0] for pair in zip(best, trials, strict=True)]
    # A structure that has abandoned a contact is not pulled out of shape by it.
    used = [[not _abandoned(fine, r, start) for r in fine.restraints.distances] for start in best]
    steps = round(steps * (1 - REHEAT_SHARE * bool(reheats)))
    return _annealed(fine, angles_from(fine, best, rng), used, REFINEMENT, steps, rng)


def _draw_backbone(
    problem: FoldProblem, angles: Floats, places: Integers, rng: np.random.Generator
) -> None:
    cells = [rng.choice(cell.size, p=cell.ravel()) for cell in problem.starting_maps[places]]
    for name, grid in (("phi", PHI), ("psi", PSI)):
        angles[problem.chain.joint_indices(name)[places]] = np.radians(grid.ravel()[cells])


def _abandoned(problem: FoldProblem, restraint: DistanceRestraint, start: Conformer) -> bool:
    first = problem.chain.sequence.first_residue
    return restraint.kind == "noe" and excess(restraint, [start], first)[0] > ABANDONED_ANGSTROM


def _drawn_restraints(
    problem: FoldProblem,
    rng: np.random.Generator,
    start: Conformer | None = None,
    share: float = 1.0,
) -> list[bool]:
    """Each run leaves out some doubtful contacts, so that a false one cannot mislead them all."""
    used = []
    for r in problem.restraints.distances:
        chance = r.probability * (share if r.peaks else 1.0)
        if not r.peaks and r in problem.lone:
            chance *= LONE_CHANCE
            chance *= ABANDONED_CHANCE if start and _abandoned(problem, r, start) else 1.0
        used.append(rng.random() < chance)
    return used


def angles_from(problem: FoldProblem, starts: list[Conformer], rng: np.random.Generator) -> Floats:
    """A group's angles in radians. Those that a start lacks take their resting values."""
    chain, angles = problem.chain, _resting_angles(problem, rng)
    joints = chain.table(chain.joints, Conformer.JOINTS)
    for start, own in zip(starts, angles, strict=True):
        given = np.isfinite(start.angles) & (joints >= 0)
        own[joints[given]] = np.radians(start.angles[given])
    return angles


def _resting_angles(problem: FoldProblem, rng: np.random.Generator) -> Floats:
    """A group with each torsion at the lowest minimum of its series, or at random without one."""
    trials = np.linspace(-math.pi, math.pi, 24, endpoint=False)
    turns = np.arange(1, 4)[:, None] * trials
    energies = np.tensordot(problem.series, np.stack([np.cos(turns), np.sin(turns)], axis=1), 2)
    return trials[(energies + 0.01 * rng.random((GROUP_SIZE, *energies.shape))).argmin(2)]


def group_of(
    problem: FoldProblem, angles: Floats, used: list[list[bool]] | None = None
) -> Replicas:
    """With each peptide bond held cis or trans, as it is, and all restraints or the `used` ones."""
    omega, series = problem.chain.joint_indices("omega"), np.array([problem.series] * len(angles))
    series[:, omega] *= np.where(np.cos(angles[:, omega]) > 0, -1, 1)[..., None, None]
    weights = np.ones((len(angles), len(problem.restraints.distances) + 1))
    if used:
        weights[:, :-1] = used
    return Replicas(angles, series, weights[:, problem.sources])


def _annealed(
    problem: FoldProblem,
    angles: Floats,
    used: list[list[bool]],
    schedule: Schedule,
    steps: int,
    rng: np.random.Generator,
) -> list[Conformer]:
    """Anneals under the `used` distance restraints, and judges the results by all of them."""
    group = group_of(problem, angles, used)
    return _conformers(problem, anneal(problem.system, group, schedule, steps, rng), schedule)


def _conformers(problem: FoldProblem, angles: Floats, schedule: Schedule) -> list[Conformer]:
    chain, final = problem.chain, schedule[-1][1]
    energies = energy_and_gradient(problem.system, group_of(problem, angles), final)[0]
    # The wells of omega are counted from their bottom, and each isomer pays for its rarity.
    is_cis = np.cos(angles[:, chain.joint_indices("omega")]) > 0
    chances = np.array([p.cis for p in problem.predictions])
    rarity = -np.log(np.where(is_cis, chances, 1 - chances) + 1e-3).sum(1)
    energies += force_field.OMEGA_STIFFNESS * len(chances) + rarity
    joints = chain.table(chain.joints, Conformer.JOINTS)
    atoms = chain.table(chain.atoms, BUNDLE_ATOMS)
    return [
        Conformer(
            energy,
            np.append(np.degrees(own), np.nan)[joints],
            np.vstack([coordinates(chain.tree, own), np.full(3, np.nan)])[atoms],
        )
        for energy, own in zip(energies.tolist(), angles, strict=True)
    ]
