"""How likely each amide is to be a residue, and not a side chain, a minor form or noise."""

from __future__ import annotations

import numpy as np

from spinloom.model.arrays import Bools, Floats
from spinloom.model.nuclei import NITROGEN
from spinloom.model.shift_list import CLAIMED
from spinloom.model.spin_system import Reading
from spinloom.spin_systems.builder.error_model import ListErrorModel, log_error_density
from spinloom.spin_systems.builder.matching import Matching
from spinloom.statistics.registration import close_pairs
from spinloom.statistics.robust import robust_sd

PRIOR_ODDS = 6.0
EXISTENCE_RANGE = (0.005, 0.99)

WEAK_RESIDUES, WEAK_FILLING = 0.12, 0.6
"""The share of residues that exchange has broadened, and of the roles that those fill."""

WHOLE_OTHERS, OTHER_FILLING = 0.1, 0.3
"""The share of other amides that are as complete as residues, and what the rest fill."""

OTHER_INTENSITY, OTHER_SPREAD = -1.5, 1.0
INTENSITY_EVIDENCE = (-2.5, 1.5)

NH2_BOX_PPM = np.array([[6.0, 105.0], [8.4, 117.0]])
NH2_APART_PPM = (0.2, 1.6)
"""The range of distances between the two protons of an NH2 group."""

NH2_MOST_CARBONS = 2
SAME_CARBON_PPM = 0.2
MINOR_WITHIN_PPM = np.array([0.5, 3.0])
MINOR_WEAKER = np.log(2.5)

SIDE_CHAIN_LOG_ODDS, MINOR_LOG_ODDS = -5.0, -2.5

SUSPECT_LOG_ODDS = -2.5
"""For an amide that shows no other atom, or lies among NH2 groups and shows none of residue i."""


def existence(found: Matching, model: ListErrorModel, best: list[Reading]) -> Floats:
    """`best` has each amide's first reading."""
    shifts = np.full((len(best), len(model.roles)), np.nan)
    for a, reading in enumerate(best):
        for r, role in enumerate(model.roles):
            named = [
                o.shift
                for o in reading.observations
                if (o.atom, o.offset) == role[:2] and o.probability >= CLAIMED
            ]
            shifts[a, r] = named[role.rank] if role.rank < len(named) else np.nan
    log_odds = np.log(PRIOR_ODDS) + _completeness(found, model, shifts)
    if any(peak_list.heights is not None for peak_list in model.peak_lists):
        log_odds += _intensity(found.intensity, log_odds > 0)
        log_odds += MINOR_LOG_ODDS * _is_minor(found, shifts)
    inside = ((found.position > NH2_BOX_PPM[0]) & (found.position < NH2_BOX_PPM[1])).all(1)
    seen = ~np.isnan(shifts)
    if (own := np.array([bool(role.atom) and not role.offset for role in model.roles])).any():
        log_odds += SUSPECT_LOG_ODDS * (~seen[:, own].any(1) & (inside | ~seen.any(1)))
    side_chain = _is_nh2(found, model, shifts, inside) | (found.position[:, 1] < NITROGEN.low)
    return (1 / (1 + np.exp(-log_odds - SIDE_CHAIN_LOG_ODDS * side_chain))).clip(*EXISTENCE_RANGE)


def _completeness(found: Matching, model: ListErrorModel, shifts: Floats) -> Floats:
    filled = np.maximum(~np.isnan(shifts), found.filled * [not r.atom for r in model.roles])

    def chance(filling: Floats | float) -> Floats:
        seen = filling * model.atom_share
        return (filled * seen + (1 - filled) * (1 - seen)).prod(1)

    usual = 1 - model.unseen
    residue = (1 - WEAK_RESIDUES) * chance(usual) + WEAK_RESIDUES * chance(WEAK_FILLING * usual)
    partial = chance(OTHER_FILLING * usual)
    return np.log(residue / (WHOLE_OTHERS * chance(usual) + (1 - WHOLE_OTHERS) * partial))


def _intensity(intensity: Floats, whole: Bools) -> Floats:
    if not whole.any():
        return np.zeros(len(intensity))
    relative = intensity - np.median(intensity[whole])
    spread = max(robust_sd(relative[whole]), 0.3)
    # Flexible ends are far more intense than the rest, and residues all the same.
    relative = relative.clip(max=0)
    residue = log_error_density((relative / spread) ** 2) - np.log(spread)
    other_amide = log_error_density(((relative - OTHER_INTENSITY) / OTHER_SPREAD) ** 2)
    return (residue - other_amide + np.log(OTHER_SPREAD)).clip(*INTENSITY_EVIDENCE)


def _is_minor(found: Matching, shifts: Floats) -> Bools:
    """A faint amide with the carbons of an intense one nearby."""
    minor = np.zeros(len(shifts), bool)
    i, j = close_pairs(found.position, found.position, MINOR_WITHIN_PPM)
    weaker = found.intensity[j] - found.intensity[i] > MINOR_WEAKER
    i, j = i[weaker], j[weaker]
    apart = np.abs(shifts[i] - shifts[j])
    same, compared = (apart < 2 * SAME_CARBON_PPM).sum(1), (~np.isnan(apart)).sum(1)
    minor[i[(same >= 3) & (same >= compared - 1)]] = True
    return minor


def _is_nh2(found: Matching, model: ListErrorModel, shifts: Floats, inside: Bools) -> Bools:
    """Two protons on one nitrogen, with the same few carbons or none."""
    carbons = shifts[:, [role.atom.startswith("C") for role in model.roles]]
    aliphatic = shifts[:, [role.atom in ("CA", "CB") for role in model.roles]]
    rows = np.flatnonzero(inside & ((~np.isnan(aliphatic)).sum(1) <= NH2_MOST_CARBONS + 1))
    nh2 = np.zeros(len(shifts), bool)
    if not len(rows):
        return nh2
    nitrogen = found.position[rows, 1:]
    i, j = (rows[k] for k in close_pairs(nitrogen, nitrogen, 3 * model.error[:, 1].max()))
    apart = np.abs(found.position[i, 0] - found.position[j, 0])
    # The two may have named their carbons differently.
    met = (np.abs(carbons[i, :, None] - carbons[j, None]) < SAME_CARBON_PPM).any(2).sum(1)
    own, other = ((~np.isnan(carbons[k])).sum(1) for k in (i, j))
    fewer = np.minimum(own, other)
    alike = (met >= fewer - (fewer > NH2_MOST_CARBONS)) & ((met > 0) | (own + other == 0))
    nh2[i[alike & (apart > NH2_APART_PPM[0]) & (apart < NH2_APART_PPM[1])]] = True
    return nh2
