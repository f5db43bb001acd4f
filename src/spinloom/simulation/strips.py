"""Lists for side chains and NOEs. NOEs are of isolated pairs, with no spin diffusion."""

from __future__ import annotations

from collections import Counter
from itertools import product
from typing import NamedTuple

import numpy as np

from spinloom.model.errors import InputError
from spinloom.model.experiment import Experiment, Site
from spinloom.model.peak_list import PeakList
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.model.simulated import Protein
from spinloom.molecule.names import ProtonGroup, bonds_between, goes_by, proton_groups, to_iupac
from spinloom.simulation.nuclei import nucleus_of
from spinloom.simulation.peak_lists import picked_from
from spinloom.simulation.sample import NOE_REACH_ANGSTROM, Spin

TYPICAL_ANGSTROM = 3.5
"""Two protons this far apart give a peak of the typical height."""

CLOSEST_ANGSTROM, DIAGONAL_HEIGHT = 1.75, 200.0
"""No two protons count as closer than those of a methylene, whose peak is below the diagonal."""

LEFT_BY_BOND = 0.7
"""What each bond leaves of a TOCSY peak's height."""


class _Line(NamedTuple):
    """Protons with one shift. `heavy` is the atom that carries them, if it has a shift."""

    residue: int
    letter: str
    group: ProtonGroup
    proton: Spin
    heavy: Spin | None

    def goes_by(self, name: str) -> bool:
        return goes_by(self.letter, self.group, name)


def pick_strips(
    protein: Protein, experiment: Experiment, settings: SimulationSettings, rng: np.random.Generator
) -> tuple[PeakList, frozenset[Spin]]:
    """The list, with heights in noise units, and the spins that it shows."""
    lines, elements = _lines(protein), experiment.strip_elements
    roots = [
        k
        for k, line in enumerate(lines)
        if line.heavy and all(line.goes_by(site.atom) for site in experiment.root.values())
    ]
    if experiment.edited_by:
        heights = _through_space(protein, lines, set(roots))
    else:
        heights = _through_bonds(experiment, lines, roots)
    peaks = {
        pair: (lines[pair[0]].proton, lines[pair[0]].heavy, third)[: len(elements)]
        for pair in heights
        if (third := lines[pair[1]].heavy if elements[2:] == "C" else lines[pair[1]].proton)
    }
    if not peaks:
        raise InputError(f"no proton on {elements[1]} has a place and shifts, so a list is empty.")
    uneven = np.exp(settings.unevenness * rng.standard_normal(len(peaks)))
    sites = {axis: experiment.axes[axis] for axis in experiment.strip_axes}
    kinds = ["H", *({"H": "HA", "C": "CA", "N": "N"}[element] for element in elements[1:])]
    nuclei = [nucleus_of(Site(atom, 0)) for atom in kinds]
    spins = [[spin for spin in peak if spin] for peak in peaks.values()]
    ppm = np.array([[spin.ppm for spin in peak] for peak in spins])
    picked = picked_from(ppm, uneven * [heights[k] for k in peaks], sites, nuclei, settings, rng)
    return picked, frozenset(spin for peak in spins for spin in peak)


def _through_space(
    protein: Protein, lines: list[_Line], roots: set[int]
) -> dict[tuple[int, int], float]:
    from scipy.spatial import KDTree

    residues = protein.coordinates.residues if protein.coordinates else {}
    placed = [
        (k, own.atoms[atom])
        for k, line in enumerate(lines)
        for atom in line.group.atoms
        if (own := residues.get(line.residue)) and atom in own.atoms
    ]
    owner, protons = (
        np.array([k for k, _ in placed], int),
        np.reshape([x for _, x in placed], (-1, 3)),
    )
    close = KDTree(protons).query_pairs(NOE_REACH_ANGSTROM, output_type="ndarray")
    apart = np.linalg.norm(protons[close[:, 0]] - protons[close[:, 1]], axis=1)
    heights = {
        (k, k): DIAGONAL_HEIGHT * n for k, n in Counter(owner.tolist()).items() if k in roots
    }
    for (a, b), distance in sorted(zip(owner[close].tolist(), apart.tolist(), strict=True)):
        for pair in ((a, b), (b, a)):
            if a != b and pair[0] in roots:
                share = (TYPICAL_ANGSTROM / max(distance, CLOSEST_ANGSTROM)) ** 6
                heights[pair] = heights.get(pair, 0.0) + share
    return heights


def _through_bonds(
    experiment: Experiment, lines: list[_Line], roots: list[int]
) -> dict[tuple[int, int], float]:
    heights = {(k, k): 1.0 for k in roots}
    for peak, a, (b, line) in product(experiment.peaks, roots, enumerate(lines)):
        ((atom, offset),) = peak.atoms.values()
        if line.residue - lines[a].residue == offset and line.goes_by(atom):
            bonds = bonds_between(
                line.letter, "CA" if offset else lines[a].group.heavy, line.group.heavy
            )
            if bonds <= (peak.bonds or bonds):
                heights[a, b] = peak.strength * LEFT_BY_BOND**bonds
    return heights


def _lines(protein: Protein) -> list[_Line]:
    """Of a pair without stereospecific names, x is taken to be the first."""
    sequence = protein.sequence
    spins = {
        (s.residue, atom): Spin(s.residue, s.atom, s.shift)
        for s in protein.shifts
        for atom in to_iupac(s.residue_type, s.atom)
    }
    return [
        _Line(i, letter, group, proton, spins.get((i, to_iupac(letter, group.heavy)[0])))
        for i, letter in zip(sequence.residues, sequence.letters, strict=True)
        for group in proton_groups(letter)
        if (proton := spins.get((i, group.atoms[0])))
    ]
