"""Restraints of the fold calculation. Atom names are NEF's; units are angstrom and degrees."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import ClassVar, Literal

from spinloom.model.shift_list import CLAIMED

DistanceKind = Literal["noe", "hydrogen_bond", "disulfide"]

AtomPair = tuple[int, str, int, str]

_USUAL_LIMIT_OVER_DISTANCE = 1.2


@dataclass(frozen=True)
class DistanceRestraint:
    """A `lower` of zero means no lower limit, and a `target` of zero no best estimate.

    `rejected` marks a restraint that contradicts the rest. One that is not `claimed` is a hint,
    which guides the search but is neither exported nor counted.

    The limits hold for the r^-6 sum over all atoms of all `pairs`: the likeliest, and the `others`
    of an ambiguous NOE. `peaks` has the list and the id of each NOESY peak behind it.
    """

    unit: ClassVar[Literal["A"]] = "A"

    kind: DistanceKind
    residue_1: int
    atom_1: str
    residue_2: int
    atom_2: str
    lower: float
    upper: float
    probability: float = 1.0
    rejected: bool = False
    target: float = 0.0
    others: tuple[AtomPair, ...] = ()
    peaks: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        atoms = f"{self.residue_1} {self.atom_1} - {self.residue_2} {self.atom_2}"
        return f"{self.kind.replace('noe', 'NOE').replace('_', ' ')} {atoms}"

    @property
    def pairs(self) -> tuple[AtomPair, ...]:
        return ((self.residue_1, self.atom_1, self.residue_2, self.atom_2), *self.others)

    @property
    def claimed(self) -> bool:
        return self.probability >= CLAIMED

    @property
    def estimate(self) -> float:
        return self.target or self.upper / _USUAL_LIMIT_OVER_DISTANCE


@dataclass(frozen=True)
class TorsionRestraint:
    """The range is centred in [-180, 180], so one of its limits may lie beyond that."""

    unit: ClassVar[Literal["deg"]] = "deg"

    residue: int
    angle: Literal["PHI", "PSI"]
    lower: float
    upper: float
    rejected: bool = False

    def __str__(self) -> str:
        return f"{self.angle.lower()} of {self.residue}"

    @property
    def atoms(self) -> list[tuple[int, str]]:
        """The four atoms that define the angle, each as residue and name."""
        i = self.residue
        inner = [(i, "N"), (i, "CA"), (i, "C")]
        return [(i - 1, "C"), *inner] if self.angle == "PHI" else [*inner, (i + 1, "N")]


@dataclass(frozen=True)
class AbsentContacts:
    """Any two of `amides` that are not an `exempt` pair show no contact, so lie beyond `lower`."""

    lower: float = 0.0
    amides: list[int] = field(default_factory=list)
    exempt: list[tuple[int, int]] = field(default_factory=list)

    def pairs(self) -> list[tuple[int, int]]:
        exempt = set(self.exempt)
        return [pair for pair in combinations(self.amides, 2) if pair not in exempt]


@dataclass(frozen=True)
class Restraints:
    distances: list[DistanceRestraint]
    torsions: list[TorsionRestraint]
    silence: AbsentContacts = field(default_factory=AbsentContacts)

    def accepted(self) -> Restraints:
        """Without hints and contradictions: what another program should be given."""
        return replace(
            self,
            distances=[r for r in self.distances if r.claimed and not r.rejected],
            torsions=[r for r in self.torsions if not r.rejected],
        )
