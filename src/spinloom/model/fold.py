"""Secondary structure, a bundle of structures, its statistics and the verdict on it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from spinloom.model.arrays import Floats
from spinloom.model.sequence import ProteinSequence

BUNDLE_ATOMS = ("N", "H", "CA", "C", "O", "CB", "SG")

Verdict = Literal["converged", "uncertain", "undetermined", "not calculated"]


@dataclass(frozen=True)
class PackingModel:
    """Fitted depths of attraction in kT, as (types, shells, types), for the two kinds of chain."""

    coarse: Floats
    fine: Floats


@dataclass(frozen=True)
class Conformer:
    """One calculated structure, with its energy in kT and NaN for what a residue lacks.

    `angles` is (residues, JOINTS) in degrees, and `coordinates` (residues, BUNDLE_ATOMS, 3).
    """

    JOINTS: ClassVar = ("omega", "phi", "psi", "chi1", "chi2", "chi3", "chi4")

    energy: float
    angles: Floats
    coordinates: Floats


@dataclass(frozen=True)
class Bundle:
    """`coordinates` is (models, residues, `atoms`, 3) in angstrom, NaN for absent atoms.

    The models are superposed on their ordered residues, the best first.
    """

    sequence: ProteinSequence
    coordinates: Floats
    atoms: tuple[str, ...] = BUNDLE_ATOMS


@dataclass(frozen=True)
class Agreement:
    """Of a structure with the NOESY peaks (Huang, 2005), as shares of one.

    `recall` is the share of the peaks that it explains, and `precision` that of its short
    distances which have a peak.
    """

    recall: float
    precision: float


@dataclass(frozen=True)
class Violation:
    """A restraint that `models` of the bundle exceed, by `mean` and at most `largest`."""

    restraint: str
    unit: Literal["A", "deg"]
    mean: float
    largest: float
    models: int
    rejected: bool


@dataclass(frozen=True)
class FoldSummary:
    """`explanation` is one or two sentences for the user.

    `statistics` maps a label with its unit to a figure, in the order of a table. `trace` holds
    the superposed CA positions, as models by residues by xyz, and `spread` each residue's CA RMSD
    to their mean. Where the fold was not calculated, only the first two fields are filled.
    With NOESY lists, the `ordered_residues` are the well-defined ones, and `agreement` and
    `known_agreement` are those of the bundle and of the model under `known`.
    """

    verdict: Verdict
    explanation: str
    statistics: dict[str, int | float] = field(default_factory=dict)
    ordered_residues: list[int] = field(default_factory=list)
    violations: list[Violation] = field(default_factory=list)
    spread: list[float] = field(default_factory=list)
    trace: list[list[tuple[float, float, float]]] = field(default_factory=list)
    agreement: Agreement | None = None
    known_agreement: Agreement | None = None


@dataclass(frozen=True)
class Element:
    """Residues `first` to `last`. `contacts` counts the amide contacts that show it.

    A `pairing` joins them to a partner strand: `first` lies opposite `partner_first`, and `last`
    opposite `partner_last`, which gives the register. `detail` is `parallel` or `antiparallel`
    for a pairing, and the type of a turn.
    """

    kind: Literal["helix", "strand", "pairing", "turn", "bulge"]
    first: int
    last: int
    probability: float
    contacts: int
    detail: str = ""
    partner_first: int | None = None
    partner_last: int | None = None
