"""What linking and gliding find, beside the placements."""

from __future__ import annotations

from dataclasses import dataclass, field

from spinloom.model.spin_system import SpinSystem


@dataclass(frozen=True)
class Link:
    """Spin system `second` may follow `first`, in these readings of the two.

    `score` is the log-likelihood ratio of their shared shifts, and `correlation` that of their
    shapes where there are any. `accepted` links stand out enough to form the chains.
    """

    first: str
    second: str
    readings: tuple[int, int]
    score: float
    correlation: float | None = None
    accepted: bool = False


@dataclass(frozen=True)
class Chain:
    """Spin systems in sequential order, each in one reading. Chain 1 is the longest."""

    id: int
    systems: tuple[str, ...]
    readings: tuple[int, ...]


@dataclass(frozen=True)
class Linking:
    """`tolerance_scale` has, by atom, the scatter of linked shifts over their stated errors."""

    links: list[Link]
    chains: list[Chain]
    tolerance_scale: dict[str, float]

    def is_of(self, systems: list[SpinSystem]) -> bool:
        """Whether the chains hold just these spin systems, in readings that they have."""
        chosen = {s: r for c in self.chains for s, r in zip(c.systems, c.readings, strict=True)}
        known = all(0 <= chosen.get(s.id, -1) < len(s.readings) for s in systems)
        return known and len(chosen) == len(systems)


@dataclass(frozen=True)
class GlidingCurve:
    """A chain's RMSD in ppm from the expected shifts, for each residue that it could start at.

    `rmsd[k]` is for a start at `first_residue + k`, and None where nothing can be compared.
    `placed_at` is where the assignment starts the chain, if it places the whole chain in a row.
    """

    chain: int
    length: int
    first_residue: int
    rmsd: list[float | None]
    placed_at: int | None


@dataclass(frozen=True)
class Constraint:
    """The user's word on a spin system and a residue. A ban may leave one of them open."""

    fixed: bool
    system: str | None
    residue: int | None


@dataclass(frozen=True)
class BackboneSummary:
    """`sequence_fit` is the probability that the spin systems are those of this sequence.

    `assignable` counts the residues that can have a spin system, and `assigned` and `confident`
    those that have one at 0.5 and 0.95. `offset_ppm` is observed minus expected, by atom.
    `disordered` has the first and last residue of each stretch that was found to be so. It is None
    where the config says what the protein is.
    """

    method: str
    systems: int
    assignable: int
    assigned: int
    confident: int
    sequence_fit: float | None
    offset_ppm: dict[str, float]
    tolerance_scale: dict[str, float]
    disordered: list[tuple[int, int]] | None = None


@dataclass(frozen=True)
class ConstraintRow:
    """A row of the user's table. It names a spin system by its id, by shifts, or not at all.

    `shifts` are by atom: H and N of the root, C and CA of the residue before it. `types` has
    the one-letter codes that the row fixes or forbids, by offset from the root. A row of MARS's
    may leave a choice of `places`, counted from 1, and then allows its types besides.
    """

    fixed: bool
    residue: int | None
    residue_type: str
    system: str | None
    shifts: dict[str, float]
    file: str
    line: int
    types: dict[int, str] = field(default_factory=dict)
    places: tuple[range, ...] = ()
