"""What is known of a residue, as further states of its mixture.

The shifts follow the file at one of a few levels, from closely to loosely, or not at all, and then
the general statistics hold. All atoms of a residue are at the same level.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.assignment.presence import Presence
from spinloom.model.arrays import Bools, Floats, Singles
from spinloom.model.known import Knowledge
from spinloom.statistics.backbone import DEGREES_OF_FREEDOM, ResidueMixtures

LOOSENESS = np.array([0.0, 0.25, 0.5, 0.72, 0.9])
"""Where each level's scale lies from the fitted one to the general one, on a log scale.

Between two states of a protein, the moves of its amides spread over a hundredfold range."""

FIRST_SHARES = np.array([0.25, 0.09, 0.05, 0.05, 0.16, 0.4])
"""Of the levels and of the general statistics, before the fit. Much is left to the latter, so
that a stretch which contradicts the file can show it."""


@dataclass(frozen=True)
class KnownPrior:
    """A shift is expected at `centre + offset + slope * departure`, in the data's referencing.

    `centre` (L, 7, 2) has the general means, `departure` the file's less those, and `wide` (L, 7)
    the general scales. `offset`, `slope` and the `factor` on the file's scales are by atom, and
    `observed` marks the atoms that the data show. `shares` are those of the levels and of the
    general statistics in the whole protein, and `local` those at each residue. Only a shift list
    has a `presence`.
    """

    knowledge: Knowledge
    centre: Floats
    departure: Floats
    wide: Floats
    observed: Bools
    offset: Floats
    slope: Floats
    factor: Floats
    shares: Floats
    local: Floats
    presence: Presence | None = None

    @property
    def shared(self) -> Bools:
        """The atoms that both the file and the data have."""
        return np.isfinite(self.departure).sum((0, 2)) > 0

    @property
    def means(self) -> Floats:
        """(L, 7, 2), with NaN for what is unknown."""
        return self.centre + self.offset[:, None] + self.slope[:, None] * self.departure

    @property
    def scales(self) -> Floats:
        """(L, 7, levels), without the file's `doubt`."""
        close = (self.factor * self.knowledge.unit)[..., None]
        return close * np.maximum(self.wide[..., None] / close, 1) ** LOOSENESS

    def level_means(self, offset_ppm: Floats) -> Floats:
        """(L, 7, 2, levels), less the general `offset_ppm`.

        An unusual shift that moves is likelier to become more usual than less. Each level keeps as
        much of the file's departure as leaves the variance over all proteins what it is.
        """
        left = np.maximum(self.wide[..., None] ** 2 - self.scales**2, 1e-9)
        kept = np.sqrt(left / left[..., :1])[:, :, None]
        departure = self.means - offset_ppm[:, None] - self.centre
        return self.centre[..., None] + kept * departure[..., None]

    def in_order_of(self, general: ResidueMixtures) -> KnownPrior:
        """The same secondary shifts on other residue types, trusted alike everywhere."""
        local = np.tile(self.shares, (len(self.local), 1))
        centre = general.expected_by_form()
        return replace(self, centre=centre, wide=_scale(general), local=local, presence=None)


def first_prior(knowledge: Knowledge, general: ResidueMixtures, observed: Bools) -> KnownPrior:
    centre, ones = general.expected_by_form(), np.ones(len(observed))
    departure = np.where(observed[:, None], knowledge.mean - centre, np.nan)
    local = np.tile(FIRST_SHARES, (len(centre), 1))
    return KnownPrior(
        knowledge,
        centre,
        departure,
        _scale(general),
        observed,
        0 * ones,
        ones,
        ones,
        local[0],
        local,
    )


def _scale(general: ResidueMixtures) -> Floats:
    variance_share = (DEGREES_OF_FREEDOM - 2) / DEGREES_OF_FREEDOM
    return np.nan_to_num(general.deviation(), nan=1.0) * np.sqrt(variance_share)


def narrowed(
    general: ResidueMixtures, priors: Sequence[KnownPrior], offset_ppm: Floats
) -> ResidueMixtures:
    """For shifts less `offset_ppm`. Each prior falls back on those before it."""
    for prior in priors:
        general = _with_levels(general, prior, offset_ppm)
    return general


def with_presence(scores: Singles, priors: Sequence[KnownPrior]) -> Singles:
    """The `prior_scores`, with what a list says of each residue's having a spin system."""
    return next((prior.presence.added_to(scores) for prior in priors if prior.presence), scores)


def _with_levels(base: ResidueMixtures, prior: KnownPrior, offset_ppm: Floats) -> ResidueMixtures:
    """Arrays here are over residues, atoms, the two forms of Cys, levels and the base's states."""
    length, atoms = base.present.shape
    means = prior.level_means(offset_ppm)
    known = np.isfinite(means.sum((2, 3)))
    scales = np.hypot(prior.scales, prior.knowledge.doubt[..., None])

    def with_base(levels: Floats, states: Floats) -> Floats:
        states = states.reshape(length, atoms, 2, 1, -1)
        levels = np.broadcast_to(levels[..., None], (length, atoms, 2, len(LOOSENESS), 1))
        return np.concatenate([np.where(known[..., None, None, None], levels, states), states], 3)

    follows = prior.local[:, :-1] * (prior.knowledge.confidence * known.any(1))[:, None]
    shares = np.column_stack([follows, 1 - follows.sum(1)])
    weight = base.weight.reshape(length, 2, 1, -1) * shares[:, None, :, None]
    # Atoms that the file lacks keep the base's states. Without such atoms, those are all alike.
    whole = (known | ~base.present | ~prior.observed).all(1)
    weight[whole, :, :-1, 0] = weight[whole, :, :-1].sum(3)
    weight[whole, :, :-1, 1:] = 0
    needed = weight.sum((0, 1)) > 0
    structure = np.tile(list(base.structure[: needed.shape[1]]), (len(needed), 1))[needed]
    return ResidueMixtures(
        weight[..., needed].reshape(length, -1),
        with_base(means, base.mean)[..., needed].reshape(length, atoms, -1),
        with_base(scales[:, :, None], base.scale)[..., needed].reshape(length, atoms, -1),
        base.present,
        "".join(structure) * 2,
    )
