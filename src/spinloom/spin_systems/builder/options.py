"""What it would gain each amide to give each nearby resonance each role."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Bools, Floats, Indices
from spinloom.model.nuclei import ALIPHATIC_C
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.model.spin_system import Observation
from spinloom.spin_systems.builder.error_model import ListErrorModel, log_error_density, types_with
from spinloom.spin_systems.builder.matching import HEIGHT_EVIDENCE, Matching
from spinloom.spin_systems.builder.peaks import FittedPeaks, Role
from spinloom.statistics.shift_prior import OUTLIERS, SIGN_DOUBT, TYPE_SHARE, type_densities

RESERVED_LOG_UNITS = 5.0
"""What it costs to take the resonance that tells an overlapping amide apart from this one."""

LEAST_UNSEEN = 0.01
"""An atom goes missing from several lists together more often than by chance."""

OTHER_CARBON_LOG_ODDS = -8.0
"""For a proton on another carbon than the one that it was seen with."""

PICKED_FROM_QUANTILE = 0.03

MERGING_WIDTH = 1.5
"""In resolutions: the stretch about a peak in which another shift gives no peak of its own."""


@dataclass(frozen=True)
class RoleOptions:
    """One role, over the pairs (E) of a matching. Weights are logarithms.

    `take` is the weight of the resonance in this role, and `share` that of this role's peaks
    having merged with it. `excess` is what `take` has lost to peaks that are too tall, which a
    merger would explain. `merged` marks a resonance that is rather another amide's.
    """

    role: Role
    take: Floats
    share: Floats
    excess: Floats
    merged: Bools
    peaks: Bools  # (E, lists) that this role would explain
    shift: Floats
    error: Floats
    blur: Floats  # what a merger adds to the error
    log_density: Floats
    fit: Floats  # (E, types) log density of the shift
    signs: dict[int, Floats]  # (E, types) by offset
    able: Bools  # (types,) that have the atom
    unseen: Floats  # (amides,) the chance that no list shows it where it is
    carbon: Floats  # the shift of the carbon with which a proton was seen, or NaN
    carbon_period: float

    def bonded(self, carbons: Floats, pairs: Indices) -> Floats:
        """(carbons, pairs): the weight of these protons on each carbon, which is NaN if unseen."""
        apart = carbons - self.carbon[pairs]
        if self.carbon_period:
            apart -= self.carbon_period * np.round(apart / self.carbon_period)
        fits = np.isnan(self.carbon[pairs]) | (np.abs(apart) < ALIPHATIC_C.resolution)
        return np.where(fits, 0.0, OTHER_CARBON_LOG_ODDS)

    def observation(self, pair: int, probability: float, merger: float) -> Observation:
        """`merger` is the chance that another role of the amide has the same resonance."""
        blur = self.blur[pair] * (1.0 if self.merged[pair] else np.sqrt(merger))
        numbers = (self.shift[pair], np.hypot(self.error[pair], blur), probability)
        return Observation(*self.role[:2], *(round(float(number), 4) for number in numbers))

    def beside(self, other: RoleOptions, pairs: Indices) -> Floats:
        """Its weight where another role has the resonance: either takes it, and one joins."""
        with np.errstate(invalid="ignore"):
            handed_over = self.take[pairs] - other.take[pairs] + other.joining(self, pairs)
            return np.fmax(self.joining(other, pairs), handed_over)

    def joining(self, holder: RoleOptions, pairs: Indices) -> Floats:
        """The weight of this role on resonances that another role holds.

        Peaks in lists that do not show the holder are this role's own; the rest have merged.
        """
        peaks = self.peaks[pairs]
        own = (peaks & ~holder.peaks[pairs]).sum(1) / peaks.sum(1).clip(1)
        merged = self.share[pairs] + holder.excess[pairs]
        return np.where(own < 1, own * self.take[pairs] + (1 - own) * merged, self.take[pairs])


def role_options(found: Matching, model: ListErrorModel) -> list[RoleOptions]:
    price = np.log1p(found.rival_claims()) + RESERVED_LOG_UNITS * _reserved(found, model)
    return [_options(found, model, r, price) for r, role in enumerate(model.roles) if role.atom]


def _reserved(found: Matching, model: ListErrorModel) -> Bools:
    """Amides that coincide would be interchangeable, and each only half sure of its residue.

    So each is tied to one resonance: the one it holds in the role that is best seen, CA or CB
    if there is one. True for the pairs of that resonance with other amides.
    """
    seen = (model.detection * model.shows).sum(0) * model.atom_share
    anchor = max(range(len(seen)), key=lambda r: (model.roles[r].atom in ("CA", "CB"), seen[r]))
    owner, tied = np.full(len(found.resonances), -1), set()
    share = found.share[:, anchor]
    for pair in np.argsort(-share, kind="stable")[: np.count_nonzero(share > 0.2)]:
        if owner[found.resonance[pair]] < 0 and found.amide[pair] not in tied:
            owner[found.resonance[pair]] = found.amide[pair]
            tied.add(found.amide[pair])
    return (owner[found.resonance] >= 0) & (owner[found.resonance] != found.amide)


def _options(found: Matching, model: ListErrorModel, r: int, price: Floats) -> RoleOptions:
    role, rows, fits = model.roles[r], found.resonance, found.fits
    showing = np.flatnonzero(model.shows[:, r])
    resolution = model.resolution[showing[0]]
    logs = found.resonances.log_height[rows][:, showing] - found.intensity[found.amide, None]
    above = np.nan_to_num(logs - model.height[showing, r]) / model.height_spread[showing]
    surprise = log_error_density(np.zeros(1)) - log_error_density(above**2)
    surprise = surprise.clip(max=HEIGHT_EVIDENCE)
    aside = found.resonances.centres(model)[0][rows, :2] - found.position[found.amide]

    share = fits.pattern[rows, r].clip(max=0) + np.log(MERGING_WIDTH * resolution[2])
    share -= (surprise * (above < 0)).sum(1) + 2 * ((aside / resolution[:2]) ** 2).sum(1)
    # Two protons of a methylene at one shift are one observation.
    share[~fits.possible[rows, r] | bool(role.rank)] = -np.inf
    own = found.gain[:, r] - price
    with_others = share + np.log((found.explained[rows] - found.share.sum(1)).clip(1e-9))

    # A merged peak lies between its two shifts, unless a list shows this role without its twin.
    twins = model.shows[:, [other.atom == role.atom for other in model.roles]].sum(1)
    alone = found.resonances.present[rows][:, showing[twins[showing] == 1]].any(1)
    error = np.hypot(fits.error[rows, r], model.least_error[showing[0], 2])
    fit = type_densities(role.atom, fits.shift[rows, r] - model.referencing[r])
    carbon, period = np.full(len(rows), np.nan), 0.0
    for c in showing:
        peak_list, peaks = model.peak_lists[c], found.resonances.peak[rows, c]
        if isinstance(peak_list, FittedPeaks) and peak_list.carbon_ppm is not None:
            carbon = np.where(np.isnan(carbon) & (peaks >= 0), peak_list.carbon_ppm[peaks], carbon)
            period = peak_list.carbon_period_ppm
    return RoleOptions(
        role=role,
        take=np.logaddexp(own, with_others),
        share=share,
        excess=(surprise * (above > 0)).sum(1),
        merged=with_others > own,
        peaks=found.resonances.present[rows] & model.shows[:, r],
        shift=fits.shift[rows, r],
        error=error,
        blur=resolution[2] / np.where(alone, 5, 3),
        log_density=fits.log_density[rows, r],
        fit=np.log(fit * np.where(types_with(role), 1, OUTLIERS)),
        signs=_sign_evidence(found, model, r),
        able=types_with(role),
        unseen=_unseen(found, model, r),
        carbon=carbon,
        carbon_period=period,
    )


def _unseen(found: Matching, model: ListErrorModel, r: int) -> Floats:
    """At a faint amide the weaker kinds of peak sink below the weakest that were picked."""
    too_faint = np.ones(len(found.position))
    for c in np.flatnonzero(model.shows[:, r]):
        missed = 1 - model.detection[c, r]
        if model.peak_lists[c].heights is not None:
            lowest = np.nanquantile(found.resonances.log_height[:, c], PICKED_FROM_QUANTILE)
            margin = (found.intensity + model.height[c, r] - lowest) / model.height_spread[c]
            missed = np.maximum(missed, (1 - np.tanh(margin / 2)) / 2)
        too_faint *= missed
    return np.maximum(too_faint, LEAST_UNSEEN)


def _sign_evidence(found: Matching, model: ListErrorModel, r: int) -> dict[int, Floats]:
    """For experiments whose signs tell residue types, over what `gain` already allows for."""
    evidence: dict[int, Floats] = {}
    for c in np.flatnonzero(model.shows[:, r]):
        peak_list = model.peak_lists[c]
        kind = peak_list.roles[model.roles[r]]
        signed = (
            peak_list.heights is not None and peak_list.heights.min() < 0 < peak_list.heights.max()
        )
        if kind.inverted_by and signed:
            negative = found.resonances.negative[found.resonance, c, None]
            turned = np.array([letter in kind.inverted_by for letter in AMINO_ACIDS])
            expected = (kind.sign * model.polarity[c] < 0) ^ turned
            chance = np.where(negative == expected, 1 - SIGN_DOUBT, SIGN_DOUBT)
            ratio = np.log(chance / (chance @ TYPE_SHARE)[:, None])
            ratio *= found.resonances.present[found.resonance, c, None]
            evidence[kind.inverted_at] = evidence.get(kind.inverted_at, 0) + ratio
    return evidence
