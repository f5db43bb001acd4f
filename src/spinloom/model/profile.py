"""The NMR-Profile of Pedrini 2013. Heights are in units of the noise."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

Verdict = Literal["good", "unconfirmed", "doubtful", "poor", "no peaks"]
Status = Literal["assigned", "overlap", "proline", "terminus", "no peak", "unassigned"]


@dataclass(frozen=True)
class Finding:
    """One criterion and a sentence on it. `passed` is None where it cannot be judged."""

    criterion: str
    passed: bool | None
    text: str


@dataclass(frozen=True)
class Prediction:
    """Peaks above `threshold` are likely to be assigned: `share` of those expected.

    `experiment` names the projections that `a` was fitted to, and `points` holds the HSQC height
    and the significance of each amide in that fit. Both are empty for the configured `a`.
    """

    a: float
    threshold: float
    assignable_peaks: int
    share: float
    experiment: str = ""
    points: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class Profile:
    """`heights` fall, and `peak_ids` are in their order. Above `intense_height` they stand out."""

    expected_peaks: int | None
    observed_peaks: int
    verdict: Verdict
    findings: list[Finding]
    median_height: float
    intense_height: float
    prediction: Prediction
    heights: list[float]
    peak_ids: list[int]


@dataclass(frozen=True)
class ResidueHeight:
    """A residue's peak. Under overlap it has a height only if the fit gave it its own line."""

    residue: int
    residue_type: str
    status: Status
    peak: int | None = None
    height: float | None = None


@dataclass(frozen=True)
class ResidueChange:
    """A residue in the other state.

    `ratio` is its height there over its height here, divided by the median of such ratios.
    `change_ppm` is sqrt(dH^2 + (dN / 5)^2), less the shift that all peaks share. Both are
    less certain if the peak is `overlapped` in either state.
    """

    other: ResidueHeight
    ratio: float | None = None
    change_ppm: float | None = None
    overlapped: bool = False


@dataclass(frozen=True)
class Comparison:
    """`followed` says that assignments were carried over to the nearest peaks."""

    name: str
    profile: Profile
    followed: bool
    residues: list[ResidueChange]


@dataclass(frozen=True)
class AssignedProfile:
    """What later steps add to a profile. `residues` is empty where nothing is assigned."""

    residues: list[ResidueHeight]
    calibrations: list[Prediction]
    comparison: Comparison | None
