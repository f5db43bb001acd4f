"""Peak lists as a picker would make them: imprecise, merged, incomplete and with false peaks."""

from __future__ import annotations

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.experiment import Experiment, Site
from spinloom.model.peak_list import PeakList
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.simulation.nuclei import Nucleus, nucleus_of
from spinloom.simulation.pathways import drifted, expected_peaks
from spinloom.simulation.sample import SampleAmide, Spin

PICKING_THRESHOLD = 4.0
"""In noise units."""

PRECISE_FROM = 20.0
"""The height in noise units at which noise adds as much to a position's error as all else."""

FALSE_PEAK_SPREAD = 1.5
"""False peaks lie beside true amides, by this many times the resolution."""

_ROOTS = {Site(atom, 0) for atom in ("H", "N", "Hany", "Nany", "Cany")}


def pick_list(
    sample: list[SampleAmide],
    experiment: Experiment,
    settings: SimulationSettings,
    rng: np.random.Generator,
) -> tuple[PeakList, frozenset[Spin]]:
    """The list, with heights in noise units, and the spins that the experiment shows."""
    sites = experiment.axes
    peaks = expected_peaks(sample, experiment, tuple(sites), rng)
    nuclei = [nucleus_of(site) for site in sites.values()]
    ppm = drifted(peaks, list(sites.values()), settings.drift_ppm, rng)
    return picked_from(ppm, peaks.height, sites, nuclei, settings, rng), peaks.spins


def picked_from(
    ppm: Floats,
    heights: Floats,
    sites: dict[str, Site],
    nuclei: list[Nucleus],
    settings: SimulationSettings,
    rng: np.random.Generator,
) -> PeakList:
    """From the true peaks, whose `heights` are relative to a typical one."""
    resolution = np.array([nucleus.resolution_ppm for nucleus in nuclei])
    ppm, heights = _merged(ppm, settings.snr * heights, resolution)
    heights = heights + rng.standard_normal(len(heights))
    overlooked = rng.random(len(heights)) < settings.missing_peaks
    picked = (np.abs(heights) > PICKING_THRESHOLD) & ~overlooked
    ppm, heights = ppm[picked], heights[picked]
    error = np.outer(np.hypot(1, PRECISE_FROM / heights), [n.precision_ppm for n in nuclei])
    ppm = ppm + error * rng.standard_normal(ppm.shape)

    if count := round(settings.noise_peaks * len(ppm)):
        models = rng.integers(len(ppm), size=count)
        false = ppm[models] + FALSE_PEAK_SPREAD * resolution * rng.standard_normal(
            (count, len(sites))
        )
        for column, site in enumerate(sites.values()):
            if site not in _ROOTS:
                false[:, column] = rng.uniform(ppm[:, column].min(), ppm[:, column].max(), count)
        ppm = np.vstack([ppm, false])
        weak = PICKING_THRESHOLD + rng.exponential(size=count)
        heights = np.concatenate([heights, weak * np.sign(heights[models])])

    order = np.argsort(-ppm[:, 0], kind="stable")
    return peak_list(ppm[order], sites, heights[order])


def peak_list(ppm: Floats, sites: dict[str, Site], heights: Floats | None = None) -> PeakList:
    """An unassigned list, with a column for each site."""
    return PeakList(
        shifts=ppm,
        columns=tuple(sites),
        nuclei=tuple(site.atom[0] for site in sites.values()),
        heights=heights,
        labels=("",) * len(ppm),
        assignments=((None,) * len(sites),) * len(ppm),
        lines=tuple(range(2, len(ppm) + 2)),
    )


def _merged(ppm: Floats, heights: Floats, resolution: Floats) -> tuple[Floats, Floats]:
    """Each peak absorbs the weaker ones within the resolution; opposite signs cancel."""
    from scipy.spatial import KDTree

    neighbours = KDTree(ppm / resolution).query_ball_point(ppm / resolution, 1.0)
    taken = np.zeros(len(ppm), bool)
    positions, sums = [], []
    for peak in np.argsort(-np.abs(heights), kind="stable"):
        if not taken[peak]:
            members = [other for other in neighbours[peak] if not taken[other]]
            taken[members] = True
            weights = np.abs(heights[members])
            positions.append(weights @ ppm[members] / weights.sum())
            sums.append(heights[members].sum())
    return np.array(positions).reshape(-1, len(resolution)), np.array(sums)
