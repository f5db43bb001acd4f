"""Cross-sections of 4D and 5D spectra: a basis list, and the peaks in each basis peak's plane."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.model.errors import InputError
from spinloom.model.experiment import Catalogue, Experiment
from spinloom.model.peak_list import PeakList
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.simulation.nuclei import nucleus_of
from spinloom.simulation.peak_lists import peak_list, pick_list
from spinloom.simulation.sample import SampleAmide, Spin

BASES = ("CACON", "HNCO")

PLANE_THICKNESS = 0.5
"""A peak shows in every plane that is within this share of the resolution of it."""


def pick_sections(
    sample: list[SampleAmide],
    experiments: dict[str, Experiment],
    catalogue: Catalogue,
    settings: SimulationSettings,
    rng: np.random.Generator,
) -> dict[str, tuple[PeakList, frozenset[Spin]]]:
    """As `pick_list`, for the basis and for each experiment."""
    if not experiments:
        return {}
    basis_name = _basis_of(experiments, catalogue)
    residues = [amide for amide in sample if amide.units[0].letter]
    basis, shown = pick_list(residues, catalogue.peak_lists[basis_name], settings, rng)
    ids = np.arange(1, len(basis) + 1).astype(str)
    lists = {basis_name: (replace(basis, extra={"id": tuple(ids)}), shown)}
    for name, experiment in experiments.items():
        # A free axis may have the name of a fixed one.
        fixed = {f"fixed {axis}": site for axis, site in experiment.root.items()}
        whole = experiment.model_copy(update={"root": fixed})
        peaks, shown = pick_list(residues, whole, settings, rng)
        planes = basis.shifts[:, [basis.columns.index(axis) for axis in experiment.root]]
        reach = PLANE_THICKNESS * np.array([nucleus_of(s).resolution_ppm for s in fixed.values()])
        apart = np.abs(planes[:, None] - peaks.shifts[:, : len(fixed)])
        plane, peak = np.nonzero((apart < reach).all(axis=2))
        assert peaks.heights is not None
        free = peaks.shifts[peak, len(fixed) :]
        sections = peak_list(free, experiment.peaks[0].atoms, peaks.heights[peak])
        lists[name] = replace(sections, extra={"basis": tuple(ids[plane])}), shown
    return lists


def _basis_of(experiments: dict[str, Experiment], catalogue: Catalogue) -> str:
    for name in BASES:
        root = catalogue.peak_lists[name].root
        if all(experiment.root.items() <= root.items() for experiment in experiments.values()):
            return name
    raise InputError(
        f"the cross-sections {', '.join(experiments)} have no basis in common.",
        remedy=f"Choose those of one basis: {' or '.join(BASES)}.",
    )
