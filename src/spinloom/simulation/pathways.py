"""The peaks that an experiment of the catalogue draws from a sample."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Floats, Indices
from spinloom.model.experiment import (
    ALIPHATIC_CARBON,
    ALIPHATIC_PROTON,
    ExpectedPeak,
    Experiment,
    Site,
)
from spinloom.simulation.sample import NITROGEN_PER_PROTON, SampleAmide, Spin, Unit

PROTON_YIELD = {1: 1.0, 2: 1.2, 3: 1.4}
"""All protons of a CH, CH2 and CH3 together: one refocusing delay cannot suit all three."""

TOCSY_YIELD_PER_BOND = 0.8
PEAK_SCATTER = 0.15
"""Of log heights, from the couplings and relaxation of each pathway."""

NOE_TYPICAL_ANGSTROM = 3.2
"""The distance at which a cross peak has the catalogue's strength."""

NOE_SATURATION = 5.0
"""In that strength. Very close protons leave the initial-rate regime."""

OWN_DRIFT = 0.5
"""How far single amides drift, relative to the sample as a whole."""


@dataclass(frozen=True)
class Peaks:
    """n peaks: `ppm` is (n, axes), and `amide` the index of each peak's source in the sample."""

    ppm: Floats
    height: Floats
    amide: Indices
    spins: frozenset[Spin]


class _Choice(NamedTuple):
    spin: Spin
    weight: float
    group: str = ""


def expected_peaks(
    sample: list[SampleAmide],
    experiment: Experiment,
    axes: tuple[str, ...],
    rng: np.random.Generator,
) -> Peaks:
    """Root axes that are not among `axes` are passed through without evolving."""
    kinds = experiment.peaks or [ExpectedPeak(atoms={})]
    all_sites = [experiment.root | kind.atoms for kind in kinds]
    through_carbon = any(site.atom[0] == "C" for site in experiment.axes.values())
    rows, heights, sources = [], [], []
    for index, amide in enumerate(sample):
        scale = amide.height * (amide.transfer if through_carbon else 1.0)
        for kind, sites in zip(kinds, all_sites, strict=True):
            if not _has_source(amide, kind):
                continue
            turning = amide.units.get(kind.inverted_at)
            inverted = bool(turning and turning.letter and turning.letter in kind.inverted_by)
            strength = scale * kind.strength * kind.sign * (-1 if inverted else 1)
            for spins, weight in _pathways(amide, [sites[axis] for axis in axes]):
                if strength:
                    rows.append(spins)
                    heights.append(strength * weight)
                    sources.append(index)
    return Peaks(
        ppm=np.array([[spin.ppm for spin in row] for row in rows]).reshape(len(rows), len(axes)),
        height=np.array(heights) * np.exp(PEAK_SCATTER * rng.standard_normal(len(rows))),
        amide=np.array(sources, np.intp),
        spins=frozenset(spin for row in rows for spin in row),
    )


def drifted(peaks: Peaks, sites: list[Site], drift_ppm: float, rng: np.random.Generator) -> Floats:
    """The positions after the amides have moved, together and each on its own.

    A spin moves by the same amount wherever it shows, as on the diagonal of a NOESY.
    """
    ppm = peaks.ppm.copy()
    for atom, scale in (("H", drift_ppm), ("N", NITROGEN_PER_PROTON * drift_ppm)):
        columns = [k for k, site in enumerate(sites) if site.atom == atom]
        shifts, which = np.unique(ppm[:, columns].ravel(), return_inverse=True)
        moves = rng.standard_normal() + OWN_DRIFT * rng.standard_normal(len(shifts))
        ppm[:, columns] += scale * moves[which].reshape(len(ppm), len(columns))
    return ppm


def _has_source(amide: SampleAmide, kind: ExpectedPeak) -> bool:
    """A peak that adds only a nitrogen, as in an HNN, starts on that nitrogen's proton."""
    atoms = list(kind.atoms.values())
    if len(atoms) != 1 or atoms[0].atom != "N" or atoms[0].offset is None:
        return True
    source = amide.units.get(atoms[0].offset)
    return source is not None and "H" in source.backbone


def _pathways(amide: SampleAmide, sites: list[Site]) -> Iterator[tuple[tuple[Spin, ...], float]]:
    partners: list[tuple[Unit | None, float]] = [(None, 1.0)]
    if any(site.offset is None for site in sites):
        rates = [(unit, (NOE_TYPICAL_ANGSTROM / apart) ** 6) for unit, apart in amide.partners]
        partners = [(unit, rate / (1 + rate / NOE_SATURATION)) for unit, rate in rates]
    for partner, noe in partners:
        units = [partner if site.offset is None else amide.units.get(site.offset) for site in sites]
        choices = [
            _choices(u, site.atom) if u else [] for u, site in zip(units, sites, strict=True)
        ]
        for chosen in itertools.product(*choices):
            if len({choice.group for choice in chosen} - {""}) <= 1:
                weight = noe * math.prod(choice.weight for choice in chosen)
                yield tuple(choice.spin for choice in chosen), weight


def _choices(unit: Unit, atom: str) -> list[_Choice]:
    if atom in unit.backbone:
        return [_Choice(unit.backbone[atom], 1.0)]
    found = []
    for group in unit.groups:
        kind = group.kind
        bonded = kind.carbon if atom in (ALIPHATIC_CARBON, ALIPHATIC_PROTON) else ""
        if group.carbon and atom in (kind.carbon, ALIPHATIC_CARBON):
            relay = TOCSY_YIELD_PER_BOND**kind.bonds_from_ca if bonded else 1.0
            found.append(_Choice(group.carbon, relay, bonded))
        if atom in (kind.proton_stem, ALIPHATIC_PROTON):
            share = PROTON_YIELD[kind.protons] / max(len(group.protons), 1)
            found += [_Choice(proton, share, bonded) for proton in group.protons]
    return found
