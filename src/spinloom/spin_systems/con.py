"""What a 2D CON adds to spin systems: residues without an amide signal, and those that share one.

It has a sharp peak for each peptide bond, at N(i) and the C' before it, and needs no proton.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from spinloom.model.arrays import Floats
from spinloom.model.errors import warn
from spinloom.model.nuclei import CARBONYL, NITROGEN
from spinloom.model.shift_list import CLAIMED
from spinloom.model.spin_system import Observation, Reading, SpinSystem
from spinloom.spin_systems.builder.peaks import PEPTIDE_BOND, shift_table
from spinloom.spin_systems.cross_sections.axes import register
from spinloom.spin_systems.selective import LEAST_MATCHED

RESOLUTION_PPM = np.array([CARBONYL.resolution, NITROGEN.resolution])
"""Of the 3D experiments, in which amides that are closer run together."""

UNSEEN_CARBONYL, BY_N_ALONE = 0.7, 0.7
"""A spin system without a C' is taken to lie so many resolutions from a peak along that axis. If
the peak is left for it, it is its own with this probability."""

PROLINES_FROM_PPM, NH2_BELOW_PPM, NH2_FROM_PPM = 132.0, 115.0, 176.5
"""Only proline has its N above the first. The side chains of Asn and Gln lie in N below the second,
and in C' above the third."""

EXISTENCE = {"proline": 0.9, "nh2": 0.05, "other": 0.4, "beside": 0.6}
"""Of a peak that no spin system has. One `beside` a spin system is a second residue under it."""


def with_con(systems: Sequence[SpinSystem], peaks: Floats, source: str) -> list[SpinSystem]:
    """`peaks` are rows of C' and N."""
    roots = shift_table([system.readings[0] for system in systems], PEPTIDE_BOND, CLAIMED)
    whole = roots[np.isfinite(roots).all(1)]
    if not len(whole):
        warn(f"{source} is not used: no spin system has the C' before its N. Add an HNCO.")
        return list(systems)
    offset, scatter = register(peaks, whole, RESOLUTION_PPM)
    peaks = peaks - offset
    gaps = (peaks[:, None] - roots) / RESOLUTION_PPM
    gaps[..., 0] = np.nan_to_num(gaps[..., 0], nan=UNSEEN_CARBONYL)
    apart = np.nan_to_num(np.linalg.norm(gaps, axis=2), nan=np.inf)
    pairs = zip(*linear_sum_assignment(apart.clip(max=1) ** 2), strict=True)
    peak_of = {system: peak for peak, system in pairs if apart[peak, system] < 1}
    if len(peak_of) < LEAST_MATCHED * min(len(peaks), len(systems)):
        warn(
            f"{source} is not used: only {len(peak_of)} of its {len(peaks)} peaks lie at a spin"
            " system. Check its referencing."
        )
        return list(systems)

    def seen(peak: int, probability: float = 1.0) -> tuple[Observation, ...]:
        shifts, errors = peaks[peak].round(4).tolist(), scatter.round(4).tolist()
        values = zip(PEPTIDE_BOND, shifts, errors, strict=True)
        return tuple(Observation(*role[:2], ppm, error, probability) for role, ppm, error in values)

    found, taken = list(systems), {system.id for system in systems}
    for k, peak in peak_of.items():
        if np.isnan(roots[k, 0]):
            found[k] = _with(found[k], seen(peak, BY_N_ALONE)[:1])
    for peak in sorted(set(range(len(peaks))) - set(peak_of.values())):
        name = f"con{peak + 1}"
        while name in taken:  # by another CON
            name += "b"
        k = int(np.where(np.isnan(roots[:, 0]), np.inf, apart[peak]).argmin())
        if apart[peak, k] < 1:
            found[k] = replace(_with(found[k], seen(peak_of[k])), further=found[k].further[1:])
            chance = systems[k].existence * max(EXISTENCE["beside"], *systems[k].further[:1], 0.0)
            second = _with(systems[k], seen(peak))
            found.append(replace(second, id=name, existence=chance, fixed_residue=None, further=()))
        else:
            found.append(SpinSystem(name, (Reading(seen(peak)),), EXISTENCE[_kind(*peaks[peak])]))
    return found


def _kind(carbonyl: float, nitrogen: float) -> str:
    if nitrogen > PROLINES_FROM_PPM:
        return "proline"
    return "nh2" if nitrogen < NH2_BELOW_PPM and carbonyl > NH2_FROM_PPM else "other"


def _with(system: SpinSystem, observations: tuple[Observation, ...]) -> SpinSystem:
    """Each reading gains these shifts, unless it has another peak for the atom."""

    def sharpened(reading: Reading) -> Reading:
        own = {(o.atom, o.offset, k): o for k, o in enumerate(reading.observations)}
        for new, resolution in zip(observations, RESOLUTION_PPM, strict=False):
            key = next((key for key in own if key[:2] == (new.atom, new.offset)), None)
            if key is None or abs(own[key].shift - new.shift) < resolution:
                own[key or (new.atom, new.offset, -1)] = new
        return replace(reading, observations=tuple(own.values()))

    return replace(system, readings=tuple(map(sharpened, system.readings)))
