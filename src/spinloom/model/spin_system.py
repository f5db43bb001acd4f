"""Spin systems: what projections, cross-sections and peak lists all become."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

EXISTENCE_RANGE = (0.005, 0.99)
"""Links and types can always overrule the judgement of a single spin system."""


@dataclass(frozen=True)
class Observation:
    """A shift of H, N, C, CA, CB, HA or HB, at `offset` residues from the root nitrogen's.

    `error` is its standard deviation in ppm, and `probability` the chance that the peak is
    real. Two observations of HA or HB at one offset are the two protons of a methylene.
    `certainty` is the chance that its axis runs the right way. All shifts of an axis share that
    doubt, so their agreement cannot lift it.
    """

    atom: str
    offset: int
    shift: float
    error: float
    probability: float = 1.0
    certainty: float = 1.0


@dataclass(frozen=True)
class TypeEvidence:
    """Log-likelihoods by one-letter code for the residue at `offset`; 0 for a type left out.

    It holds what the observed shifts do not: signs, missing atoms, selective spectra, TOCSY.
    With `either`, it applies to whichever of that residue and the next suits it better.
    """

    offset: int
    log_likelihood: dict[str, float]
    source: str
    either: bool = False


@dataclass(frozen=True)
class Reading:
    """One way to name a spin system's peaks.

    `log_weight` compares the readings of one spin system on all but the observed shifts: on
    heights, signs, and the peaks left unexplained. The engine adds, for each observation,
    the log of its density at the residue over its density among all residues.
    """

    observations: tuple[Observation, ...]
    log_weight: float = 0.0
    evidence: tuple[TypeEvidence, ...] = ()

    def shifts(self, atom: str, offset: int) -> list[float]:
        return [o.shift for o in self.observations if (o.atom, o.offset) == (atom, offset)]


@dataclass(frozen=True)
class SpinSystem:
    """Readings come best first. `existence` is the prior that it is a residue of the sequence.

    `component` is the id of the component that it was made from, if any. `fixed_residue` is
    the residue that the user's own labels give it, where those are to be kept. `further` has
    the prior that its signal also holds a second residue, a third, and so on.
    """

    id: str
    readings: tuple[Reading, ...]
    existence: float = 0.95
    evidence: tuple[TypeEvidence, ...] = ()
    component: int | None = None
    fixed_residue: int | None = None
    further: tuple[float, ...] = ()

    @property
    def odds(self) -> float:
        """Of its existence."""
        chance = min(max(self.existence, EXISTENCE_RANGE[0]), EXISTENCE_RANGE[1])
        return chance / (1 - chance)

    def doubted(self, certainty: Callable[[Observation], float]) -> SpinSystem:
        """With this certainty on each observation."""
        readings = (
            replace(
                r, observations=tuple(replace(o, certainty=certainty(o)) for o in r.observations)
            )
            for r in self.readings
        )
        return replace(self, readings=tuple(readings))


def shown_names(ids: Iterable[str]) -> dict[str, str]:
    """By id, a name that cannot be read as a residue: @124 for L124.

    Where ids differ only in their first letters, these go to the end: @12-L and @12-c.
    """
    parts = {own: re.findall(r"(?s)@?([A-Za-z]{1,3}(?=\d))?(.*)", own)[0] for own in ids}
    counts = Counter(rest for _, rest in parts.values())
    return {
        own: f"@{rest}-{letters}" if letters and counts[rest] > 1 else f"@{rest}"
        for own, (letters, rest) in parts.items()
    }


@dataclass(frozen=True)
class Placement:
    """The probability that a spin system is a residue's, and its likeliest reading there."""

    residue: int
    system: str
    reading: int
    probability: float


REACH = 2
"""Observations lie at most this many residues from the root."""
