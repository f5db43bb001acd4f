"""Simulates peak lists from a protein's deposited shifts, and builds their spin systems."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from shift_pool import Entry

from spinloom.formats.settings.config import load_catalogue
from spinloom.model.peak_list import PeakList
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import PeakListEntry
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.model.shift_list import AssignedShift
from spinloom.model.simulated import Protein
from spinloom.model.spin_system import SpinSystem
from spinloom.simulation.peak_lists import pick_list
from spinloom.simulation.sample import prepare_sample
from spinloom.spin_systems.peak_lists.build import spin_systems_from_lists
from spinloom.spin_systems.peak_lists.lists import fit_to_experiment


@dataclass(frozen=True)
class Kind:
    """A kind of data. `snr` is of a typical strong peak; those of i-1 beside it have a third.

    `false_peaks` is per true one, and `grid_ppm` the spacing of the aliphatic carbon axis.
    Proteins are joined end to end until they have `least_residues`. A `transfer` comes with an
    earlier assignment.
    """

    experiments: str
    snr: float
    false_peaks: float = 0.05
    grid_ppm: float = 0.0
    least_residues: int = 0
    transfer: bool = False


KINDS = {
    "complete": Kind("HSQC HNCO HNCACO HNCACB CBCACONH", 30),
    "CA only": Kind("HSQC HNCA HNCOCA", 15),
    "few peaks of i-1": Kind("HSQC HNCO HNCACB CBCACONH", 8),
    "coarse grid": Kind("HSQC HNCACB CBCACONH", 15, grid_ppm=0.5),
    "noise": Kind("HSQC HNCO HNCACB CBCACONH", 15, false_peaks=3),
    "weak CA only, large": Kind("HNCO HNCA HNCOCA", 12, least_residues=200),
    "transfer": Kind("HSQC", 15, transfer=True),
}

ABSENT_AMIDES, OVERLOOKED_PEAKS, MINOR_RESIDUES = 0.04, 0.04, 4


def simulate_lists(entry: Entry, kind: Kind, rng: np.random.Generator) -> dict[str, PeakList]:
    """With side chains, a minor form, and amides that give no signal."""
    sequence = ProteinSequence(entry.letters)
    shifts = [
        AssignedShift(residue, letter, atom, shift, 1.0)
        for residue, letter, own in zip(
            sequence.residues, entry.letters, entry.residues, strict=True
        )
        for atom, shift in own.items()
    ]
    settings = SimulationSettings(
        snr=kind.snr,
        noise_peaks=kind.false_peaks,
        missing_peaks=OVERLOOKED_PEAKS,
        minor_residues=MINOR_RESIDUES,
        absent=[residue for residue in sequence.amides if rng.random() < ABSENT_AMIDES],
    )
    sample = prepare_sample(Protein(sequence, shifts), settings, rng)
    catalogue, lists = load_catalogue(Settings()), {}
    for name in kind.experiments.split():
        peaks, _ = pick_list(sample, catalogue.peak_lists[name], settings, rng)
        if kind.grid_ppm and "C" in peaks.columns:
            carbon = peaks.shifts[:, peaks.columns.index("C")]
            carbon[:] = np.round(carbon / kind.grid_ppm) * kind.grid_ppm
        lists[name] = peaks
    return lists


def as_noise(lists: dict[str, PeakList], rng: np.random.Generator) -> dict[str, PeakList]:
    """The carbons of each list dealt out at random: peaks at true amides that mean nothing."""
    dealt = {}
    for name, peaks in lists.items():
        shifts = peaks.shifts.copy()
        shifts[:, 2:] = rng.permutation(shifts[:, 2:])
        dealt[name] = replace(peaks, shifts=shifts)
    return dealt


def systems_of(lists: dict[str, PeakList], followed: bool = False) -> list[SpinSystem]:
    settings = Settings()
    experiments = load_catalogue(settings).peak_lists
    peak_lists = [
        peak_list
        for name, peaks in lists.items()
        for peak_list in fit_to_experiment(
            peaks, experiments[name], PeakListEntry(experiment=name, file=name)
        )
    ]
    return spin_systems_from_lists(peak_lists, settings.lists, followed=followed)
