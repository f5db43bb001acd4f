"""The ways to name each amide's resonances, with their weights."""

from __future__ import annotations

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
    bounds = np.searchsorted(found.amide, np.arange(len(found.position) + 1))
    for a, (position, error) in enumerate(zip(found.position, found.position_error, strict=True)):
        root = tuple(
            Observation(atom, 0, round(float(position[k]), 4), round(float(error[k]), 4))
            for k, atom in enumerate("HN")
        )
        beam = _search(options, a, bounds[a], bounds[a + 1])
        readings = [
            _reading(root, options, a, beam, members) for members in _families(beam, telling)[:most]
        ]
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
    gains = np.tile(option.take[pairs], (len(beam.weight), 1))
    for taken, other in zip(beam.pairs.T[..., None], earlier, strict=True):
        if option.role.atom in _CARBON_OF and other.role[:2] == (
            _CARBON_OF[option.role.atom],
            option.role.offset,
        ):
            gains += option.bonded(np.where(taken >= 0, other.shift[taken], np.nan), pairs)
        if not (shared := taken == pairs).any() and not option.role.rank:
            continue
        # Two roles on one resonance: either takes it, and the other joins in.
        with np.errstate(invalid="ignore"):
            handed_over = option.take[pairs] - other.take[pairs] + other.joining(option, pairs)
            second = np.fmax(option.joining(other, pairs), handed_over)
        gains = np.where(shared, np.minimum(gains, second), gains)
        if other.role[:2] == option.role[:2]:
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
    for leader in range(count):
        if not free[leader]:
            continue
        own, union, members = pairs[leader], pairs[leader].tolist(), []
        fewer = ((pairs == own) | (pairs < 0)).all(1)
        more = ((pairs == own) | (own < 0)).all(1)
        alike = (pairs == own)[:, telling].all(1)
        for member in np.flatnonzero(free & alike & (fewer | more)).tolist():
            both = list(zip(union, pairs[member].tolist(), strict=True))
            if all(a == b or min(a, b) < 0 for a, b in both):
                union = [max(a, b) for a, b in both]
                members.append(member)
        free[members] = False
        families.append(members)
    return families


def _reading(
    root: tuple[Observation, ...],
    options: list[RoleOptions],
    amide: int,
    beam: _Beam,
    members: list[int],
) -> Reading:
    pairs, logs = beam.pairs[members], beam.weight[members]
    union = pairs.max(0).tolist()
    for option, taken in zip(options, pairs.T, strict=True):
        # The engine measures each shift against its density among all residues.
        logs = logs + np.where(taken >= 0, option.log_density[taken], np.log(option.unseen[amide]))
    total = float(np.logaddexp.reduce(logs))
    shares, doubled = np.exp(logs - total), (pairs[:, None] == pairs[..., None]).sum(2) > 1
    chances, mergers = (
        (shares @ (pairs >= 0)).tolist(),
        (shares @ (doubled & (pairs >= 0))).tolist(),
    )
    observations, evidence = list(root), dict[int, Floats]()
    for option, pair, chance, merger in zip(options, union, chances, mergers, strict=True):
        atom, offset, second = option.role
        stated = min(chance, OBSERVED) if chance >= LEAST_OBSERVED else 0.0
        if stated and (atom, offset) not in (("H", 0), ("N", 0)):
            merged = 1.0 if option.merged[pair] else merger / chance
            error = np.hypot(option.error[pair], np.sqrt(merged) * option.blur[pair])
            numbers = (round(float(number), 4) for number in (option.shift[pair], error, stated))
            observations.append(Observation(atom, offset, *numbers))
        # A type without the atom needs no excuse for the missing peak.
        excused = max((1 - chance) / (1 - stated) / option.unseen[amide], 1.0)
        if second:
            excused *= 1 - stated  # the engine knows which types lack an atom, but not its twin
        evidence[offset] = evidence.get(offset, 0.0) + np.log(excused) * ~option.able
        for where, signs in option.signs.items():
            evidence[where] = evidence.get(where, 0.0) + signs[pair] * (stated > 0.5)
    said = [
        (k, dict(zip(AMINO_ACIDS, v.round(3).tolist(), strict=True))) for k, v in evidence.items()
    ]
    return Reading(
        tuple(observations),
        total,
        tuple(
            TypeEvidence(k, {t: v for t, v in by_type.items() if v}, "missing peaks and signs")
            for k, by_type in said
            if any(by_type.values())
        ),
    )
