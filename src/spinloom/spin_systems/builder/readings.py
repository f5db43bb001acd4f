"""The ways to name each amide's resonances, with their weights."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from spinloom.model.arrays import Bools, Floats, Indices
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.model.spin_system import Observation, Reading, TypeEvidence
from spinloom.spin_systems.builder.error_model import ListErrorModel
from spinloom.spin_systems.builder.matching import Matching
from spinloom.spin_systems.builder.options import RoleOptions, role_options
from spinloom.statistics.shift_prior import OBSERVED, TYPE_SHARE

BEAM = 200
KEPT_LOG_UNITS = 11.0
"""Links and types can lift a reading by about this much, so poorer ones are dropped."""

LEAST_OBSERVED = 0.005

_CARBON_OF = {"HA": "CA", "HB": "CB"}


@dataclass(frozen=True)
class _Beam:
    """Namings (B), best first. `pairs` has the pair taken in each role so far, or -1."""

    pairs: Indices  # (B, roles)
    weight: Floats  # (B,)
    types: Floats  # (B, offsets, types) share times likelihood of shifts, signs and gaps
    rank: Floats  # (B,) the weight with the fit to the likeliest types


def name_amides(found: Matching, model: ListErrorModel, most: int) -> list[tuple[Reading, ...]]:
    """Each amide's readings, best first."""
    options, named = role_options(found, model), []
    telling = np.array([option.able.mean() < 0.5 for option in options], bool)
    heavy = np.array([option.role.atom not in _CARBON_OF for option in options], bool)
    bounds = np.searchsorted(found.amide, np.arange(len(found.position) + 1))
    for a, (position, error) in enumerate(zip(found.position, found.position_error, strict=True)):
        root = tuple(
            Observation(atom, 0, round(float(position[k]), 4), round(float(error[k]), 4))
            for k, atom in enumerate("HN")
        )
        beam = _search(options, a, bounds[a], bounds[a + 1])
        families = _most_varied(_families(beam, telling), beam.pairs[:, heavy], most)
        readings = [_reading(root, options, a, beam, members) for members in families]
        top = max(reading.log_weight for reading in readings)
        named.append(tuple(replace(r, log_weight=round(r.log_weight - top, 3)) for r in readings))
    return named


def _search(options: list[RoleOptions], amide: int, start: int, stop: int) -> _Beam:
    """Fills the roles one by one from the pairs `start` to `stop`, keeping the best namings."""
    offsets = sorted({k for option in options for k in (option.role.offset, *option.signs)})
    blank = np.tile(TYPE_SHARE, (1, len(offsets), 1))
    beam = _Beam(np.zeros((1, 0), np.intp), np.zeros(1), blank, np.zeros(1))
    for step, option in enumerate(options):
        pairs = start + np.flatnonzero(option.take[start:stop] > -KEPT_LOG_UNITS)
        weight = beam.weight[:, None] + _gains(beam, options[:step], option, pairs)
        types = np.zeros((len(pairs) + 1, *blank.shape[1:]))
        missing = option.able * np.log(option.unseen[amide])
        types[:, offsets.index(option.role.offset)] = np.vstack([option.fit[pairs], missing])
        for offset, signs in option.signs.items():
            types[:-1, offsets.index(offset)] += signs[pairs]
        types = np.exp(types)
        fits = beam.types.transpose(1, 0, 2) @ types.transpose(1, 2, 0)
        rank = weight + np.log(fits).sum(0)
        # Later roles can still reorder the namings, so the margin is wider than at the end.
        count = min(BEAM, np.count_nonzero(rank > rank.max() - 2 * KEPT_LOG_UNITS))
        kept = np.unravel_index(np.argsort(-rank, axis=None, kind="stable")[:count], rank.shape)
        chosen = np.column_stack([beam.pairs[kept[0]], np.append(pairs, -1)[kept[1]]])
        beam = _Beam(chosen, weight[kept], beam.types[kept[0]] * types[kept[1]], rank[kept])
    return beam


def _gains(beam: _Beam, earlier: list[RoleOptions], option: RoleOptions, pairs: Indices) -> Floats:
    """(B, pairs + 1): what each naming gains by each pair in the next role, or by none."""
    gains, (atom, offset, _) = np.tile(option.take[pairs], (len(beam.weight), 1)), option.role
    for taken, other in zip(beam.pairs.T[..., None], earlier, strict=True):
        if other.role[:2] == (_CARBON_OF.get(atom), offset):
            gains += option.bonded(np.where(taken >= 0, other.shift[taken], np.nan), pairs)
        if (shared := taken == pairs).any():
            gains = np.where(shared, np.minimum(gains, option.beside(other, pairs)), gains)
        if other.role[:2] == (atom, offset):
            # The protons of a methylene come in order, so that no naming is counted twice.
            gains[(taken < 0) | (taken >= pairs)] = -np.inf
    return np.column_stack([gains, np.zeros(len(gains))])


def _families(beam: _Beam, telling: Bools) -> list[list[int]]:
    """Groups the namings that only add roles to a better one, or only leave some out.

    Each group becomes one reading, in which the shifts that not all members have are doubtful.
    A `telling` role, such as the second HA of glycine, settles the type and so is never doubtful.
    """
    count = int(np.count_nonzero(beam.rank > beam.rank[0] - KEPT_LOG_UNITS))
    pairs, free, families = beam.pairs[:count], np.ones(count, bool), []
    while free.any():
        leader, members = pairs[free.argmax()], []
        same, union = pairs == leader, leader
        nested = (same | (pairs < 0)).all(1) | (same | (leader < 0)).all(1)
        for member in np.flatnonzero(free & nested & same[:, telling].all(1)).tolist():
            if ((pairs[member] == union) | (np.minimum(pairs[member], union) < 0)).all():
                union = np.maximum(pairs[member], union)
                members.append(member)
        free[members] = False
        families.append(members)
    return families


def _most_varied(families: list[list[int]], carbons: Indices, most: int) -> list[list[int]]:
    """The best, in order. Namings that differ only in their protons give way to the others."""
    firsts: dict[bytes, int] = {}
    for k, members in enumerate(families):
        firsts.setdefault(carbons[members[0]].tobytes(), k)
    kept = sorted(range(len(families)), key=lambda k: k not in firsts.values())[:most]
    return [families[k] for k in sorted(kept)]


def _reading(
    root: tuple[Observation, ...],
    options: list[RoleOptions],
    amide: int,
    beam: _Beam,
    members: list[int],
) -> Reading:
    """A family of namings as one reading."""
    pairs, logs = beam.pairs[members], beam.weight[members]
    for option, taken in zip(options, pairs.T, strict=True):
        # The engine measures each shift against its density among all residues.
        logs = logs + np.where(taken >= 0, option.log_density[taken], np.log(option.unseen[amide]))
    total = float(np.logaddexp.reduce(logs))
    shares, filled = np.exp(logs - total), pairs >= 0
    doubled = filled & ((pairs[:, None] == pairs[..., None]).sum(2) > 1)
    observations, by_offset = (
        list(root),
        defaultdict[int, Floats](lambda: np.zeros(len(TYPE_SHARE))),
    )
    roles = zip(options, pairs.max(0), shares @ filled, shares @ doubled, strict=True)
    for option, pair, chance, merger in roles:
        stated = min(chance, OBSERVED) if chance >= LEAST_OBSERVED else 0.0
        if stated and option.role[:2] not in (("H", 0), ("N", 0)):
            observations.append(option.observation(pair, stated, merger / chance))
        by_offset[option.role.offset] += _excuse(option, amide, chance, stated)
        for offset, signs in option.signs.items():
            by_offset[offset] += signs[pair] * (stated > 0.5)
    evidence = (_type_evidence(offset, values) for offset, values in by_offset.items())
    return Reading(tuple(observations), total, tuple(e for e in evidence if e.log_likelihood))


def _excuse(option: RoleOptions, amide: int, chance: float, stated: float) -> Floats:
    """By type: one without the atom needs no excuse for the peak's being missing."""
    excused = max((1 - chance) / (1 - stated) / option.unseen[amide], 1.0)
    if option.role.rank:
        excused *= 1 - stated  # the engine knows which types lack an atom, but not its twin
    return np.log(excused) * ~option.able


def _type_evidence(offset: int, log_likelihoods: Floats) -> TypeEvidence:
    by_type = zip(AMINO_ACIDS, log_likelihoods.round(3).tolist(), strict=True)
    return TypeEvidence(
        offset, {t: value for t, value in by_type if value}, "missing peaks and signs"
    )
