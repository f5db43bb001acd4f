"""Edited NOESY lists from a model with all atoms. Pairs are isolated, with no spin diffusion."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.errors import InputError
from spinloom.model.experiment import Experiment, Site
from spinloom.model.peak_list import PeakList
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.model.simulated import Protein
from spinloom.molecule.names import proton_groups, to_iupac
from spinloom.simulation.nuclei import nucleus_of
from spinloom.simulation.peak_lists import picked_from
from spinloom.simulation.sample import NOE_REACH_ANGSTROM, Spin

TYPICAL_ANGSTROM = 3.5
"""Two protons this far apart give a peak of the typical height."""

CLOSEST_ANGSTROM, DIAGONAL_HEIGHT = 1.75, 200.0
"""No two protons count as closer than those of a methylene, whose peak is below the diagonal."""


class _Line(NamedTuple):
    """Protons with one shift. `heavy` is the atom that carries them, if it has a shift."""

    proton: Spin
    heavy: Spin | None
    positions: Floats


def pick_noesy(
    protein: Protein, experiment: Experiment, settings: SimulationSettings, rng: np.random.Generator
) -> tuple[PeakList, frozenset[Spin]]:
    """The list, with heights in noise units, and the spins that it shows."""
    from scipy.spatial import KDTree

    element, lines = experiment.edited_by, _lines(protein)
    roots = {
        k: own.heavy for k, own in enumerate(lines) if own.heavy and own.heavy.name[0] == element
    }
    if not roots:
        raise InputError(f"no proton on {element} has a place and shifts, so a NOESY is empty.")
    owner = np.repeat(np.arange(len(lines)), [len(line.positions) for line in lines])
    protons = np.vstack([line.positions for line in lines])
    close = KDTree(protons).query_pairs(NOE_REACH_ANGSTROM, output_type="ndarray")
    apart = np.linalg.norm(protons[close[:, 0]] - protons[close[:, 1]], axis=1)
    heights = {(k, k): DIAGONAL_HEIGHT * len(lines[k].positions) for k in roots}
    for (a, b), distance in sorted(zip(owner[close].tolist(), apart.tolist(), strict=True)):
        for pair in ((a, b), (b, a)):
            if a != b and pair[0] in roots:
                share = (TYPICAL_ANGSTROM / max(distance, CLOSEST_ANGSTROM)) ** 6
                heights[pair] = heights.get(pair, 0.0) + share
    spins = [(lines[a].proton, roots[a], lines[b].proton) for a, b in heights]
    uneven = np.exp(settings.unevenness * rng.standard_normal(len(spins)))
    bound, heavy = sorted(experiment.root, key=lambda axis: experiment.root[axis].atom[0] != "H")
    sites = {axis: experiment.axes[axis] for axis in (bound, heavy, *experiment.free_axes)}
    kinds = ("H", "N" if element == "N" else "CA", "HA")
    nuclei = [nucleus_of(Site(atom, 0)) for atom in kinds]
    ppm = np.array([[spin.ppm for spin in peak] for peak in spins])
    peaks = picked_from(ppm, uneven * [*heights.values()], sites, nuclei, settings, rng)
    return peaks, frozenset(spin for peak in spins for spin in peak)


def _lines(protein: Protein) -> list[_Line]:
    """Of a pair without stereospecific names, x is taken to be the first."""
    residues = protein.coordinates.residues if protein.coordinates else {}
    spins = {
        (s.residue, atom): Spin(s.residue, s.atom, s.shift)
        for s in protein.shifts
        for atom in to_iupac(s.residue_type, s.atom)
    }
    lines = []
    for i, residue in residues.items():
        for group in proton_groups(residue.letter):
            placed = [residue.atoms[atom] for atom in group.atoms if atom in residue.atoms]
            if placed and (proton := spins.get((i, group.atoms[0]))):
                heavy = spins.get((i, to_iupac(residue.letter, group.heavy)[0]))
                lines.append(_Line(proton, heavy, np.array(placed)))
    return lines
