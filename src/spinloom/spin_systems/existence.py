"""The one model of whether a spin system is a residue, and not a side chain, a minor form or noise.

Its log odds are those of its kind, and then the evidence of how complete and how intense it is,
and of whether another spin system shows it to be an NH2 group or a faint copy.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from spinloom.model.amide_peak import WEAK
from spinloom.model.arrays import Bools, Floats
from spinloom.model.nuclei import NITROGEN
from spinloom.model.shift_list import CLAIMED
from spinloom.model.spin_system import Reading
from spinloom.spin_systems.builder.error_model import log_error_density, types_with
from spinloom.spin_systems.builder.peaks import Role, shift_table
from spinloom.statistics.registration import close_pairs
from spinloom.statistics.robust import robust_sd
from spinloom.statistics.shift_prior import TYPE_SHARE

GROUPED, UNPICKED, SECOND = "grouped", "unpicked", "second"

PRIOR_ODDS = {
    # By the kind of its HSQC peak, which is judged by position alone.
    "backbone": 20.0,
    WEAK: 0.4,
    "indole": 0.1,
    "nh2": 0.1,
    "arginine": 0.05,
    UNPICKED: 2.0,  # an amide that only the decomposition found
    GROUPED: 6.0,  # peaks of lists that share H and N, a row of a table, or a basis peak
    SECOND: 0.03,  # a second residue under a basis peak, which borrows most of its peaks
}

WEAK_RESIDUES, WEAK_FILLING = 0.12, 0.6
"""The share of residues that exchange has broadened, and of the roles that those fill."""

WHOLE_OTHERS, OTHER_FILLING = 0.1, 0.3
"""The share of other amides that are as complete as residues, and what the rest fill."""

OTHER_INTENSITY, OTHER_SPREAD = -1.5, 1.0
INTENSITY_EVIDENCE = (-2.5, 1.5)

NH2_BOX_PPM = np.array([[6.0, 105.0], [8.4, 117.0]])
NH2_APART_PPM = (0.2, 1.6)
"""The range of distances between the two protons of an NH2 group."""

NH2_UPFIELD_BELOW_PPM = 7.8
"""One of the two lies below this, which the glycines of a disordered protein do not."""

NH2_MOST_CARBONS = 2
SAME_CARBON_PPM, SAME_NITROGEN_PPM = 0.2, 0.2
MINOR_WITHIN_PPM = np.array([0.5, 3.0])
MINOR_WEAKER = np.log(2.5)

SIDE_CHAIN_LOG_ODDS, MINOR_LOG_ODDS = -5.0, -2.5

SUSPECT_LOG_ODDS = -2.5
"""For an amide that shows no other atom, or lies among NH2 groups and shows none of residue i."""

SEEN_ONCE_ODDS = 0.3
"""A residue usually shows in two kinds of data, and an artifact in only one."""


def existence(
    best: Sequence[Reading],
    kinds: Sequence[str],
    seen: Mapping[Role, float] | None = None,
    intensity: Floats | None = None,
    in_hsqc: Floats | None = None,
) -> list[float]:
    """The probability of each spin system, from its first reading and its key in PRIOR_ODDS.

    `seen` is the chance that a residue shows each role, if it has the atom. Without it, that is
    counted here. `intensity` is the logarithm of the height, and `in_hsqc` the probability of a
    peak in an HSQC list, which is the role without an atom.
    """
    roles = sorted(seen or _roles_in(best))
    shifts = shift_table(best, roles, CLAIMED)
    position = shift_table(best, [Role("H", 0), Role("N", 0)], CLAIMED)
    shown = ~np.isnan(shifts)
    share = np.array([TYPE_SHARE @ types_with(role) for role in roles])
    counted = np.minimum((shown.sum(0) + 1) / (len(best) + 2) / share, 0.99)
    usual = np.array([seen[role] for role in roles]) if seen else counted
    filled = (
        shown
        if in_hsqc is None
        else np.where([r.atom != "" for r in roles], shown, in_hsqc[:, None])
    )
    prior = np.array([PRIOR_ODDS[kind] for kind in kinds])
    log_odds = np.log(prior) + _completeness(filled, usual * share)
    if intensity is not None:
        log_odds += _intensity(intensity, log_odds > 0)
        log_odds += MINOR_LOG_ODDS * _is_minor(position, intensity, shifts)
    inside = ((position > NH2_BOX_PPM[0]) & (position < NH2_BOX_PPM[1])).all(1)
    if (own := np.array([bool(role.atom) and not role.offset for role in roles], bool)).any():
        log_odds += SUSPECT_LOG_ODDS * (~shown[:, own].any(1) & (inside | ~shown.any(1)))
    # The picker has already judged what it calls a side chain, and all peaks of an HSQC alone.
    inside &= (prior > 1) & bool(roles)
    side_chain = _is_nh2(position, roles, shifts, inside) | (position[:, 1] < NITROGEN.low)
    return _probability(np.exp(log_odds + SIDE_CHAIN_LOG_ODDS * side_chain)).tolist()


def in_both(odds: float, other_odds: float) -> float:
    """The probability of a spin system that two kinds of data give, each with these odds."""
    return float(_probability(odds * other_odds / SEEN_ONCE_ODDS))


def in_one(odds: float, covered: float) -> float:
    """The same where the other kind, which has this share of the residues, lacks it."""
    return float(_probability(odds * max(SEEN_ONCE_ODDS, 1 - covered)))


def _probability(odds: Floats | float) -> Floats:
    return np.asarray(odds / (1 + odds), np.float64).round(4)


def _roles_in(readings: Sequence[Reading]) -> set[Role]:
    found = {Role(o.atom, o.offset) for reading in readings for o in reading.observations}
    return found - {Role("H", 0), Role("N", 0)}


def _completeness(filled: Floats, usual: Floats) -> Floats:
    def chance(filling: float) -> Floats:
        return (filled * filling * usual + (1 - filled) * (1 - filling * usual)).prod(1)

    residue = (1 - WEAK_RESIDUES) * chance(1) + WEAK_RESIDUES * chance(WEAK_FILLING)
    return np.log(residue / (WHOLE_OTHERS * chance(1) + (1 - WHOLE_OTHERS) * chance(OTHER_FILLING)))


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


def _is_minor(position: Floats, intensity: Floats, shifts: Floats) -> Bools:
    """A faint amide with the carbons of an intense one nearby."""
    minor = np.zeros(len(shifts), bool)
    i, j = close_pairs(position, position, MINOR_WITHIN_PPM)
    weaker = intensity[j] - intensity[i] > MINOR_WEAKER
    i, j = i[weaker], j[weaker]
    apart = np.abs(shifts[i] - shifts[j])
    same, compared = (apart < 2 * SAME_CARBON_PPM).sum(1), (~np.isnan(apart)).sum(1)
    minor[i[(same >= 3) & (same >= compared - 1)]] = True
    return minor


def _is_nh2(position: Floats, roles: Sequence[Role], shifts: Floats, inside: Bools) -> Bools:
    """Two protons on one nitrogen, with the same few carbons or none."""
    carbons = shifts[:, [role.atom.startswith("C") for role in roles]]
    aliphatic = shifts[:, [role.atom in ("CA", "CB") for role in roles]]
    rows = np.flatnonzero(inside & ((~np.isnan(aliphatic)).sum(1) <= NH2_MOST_CARBONS + 1))
    nh2 = np.zeros(len(shifts), bool)
    if not len(rows):
        return nh2
    i, j = (rows[k] for k in close_pairs(position[rows, 1:], position[rows, 1:], SAME_NITROGEN_PPM))
    apart = np.abs(position[i, 0] - position[j, 0])
    # The two may have named their carbons differently.
    met = (np.abs(carbons[i, :, None] - carbons[j, None]) < SAME_CARBON_PPM).any(2).sum(1)
    own, other = ((~np.isnan(carbons[k])).sum(1) for k in (i, j))
    fewer = np.minimum(own, other)
    alike = (met >= fewer - (fewer > NH2_MOST_CARBONS)) & ((met > 0) | (own + other == 0))
    alike &= np.minimum(position[i, 0], position[j, 0]) < NH2_UPFIELD_BELOW_PPM
    nh2[i[alike & (apart > NH2_APART_PPM[0]) & (apart < NH2_APART_PPM[1])]] = True
    return nh2
