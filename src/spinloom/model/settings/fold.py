"""Settings of the fold stage."""

from __future__ import annotations

import math

from pydantic import Field

from spinloom.model.section import Section

BUNDLE_SIZE = 20
GROUP_SIZE = 8
"""Structures are annealed this many at a time, since eight singles fill a vector register."""

# The number of structures in each round, and the steps of each for a residue, at an effort of 1.
_ROUNDS = {"search": (64, 40), "refinement": (48, 160)}

_USUAL_RESIDUES, _MOST_EXTRA = 76, 1.5
"""Longer chains take no more steps, which bounds the time. Shorter ones get more structures."""

_NOESY_STEPS = {"search": 3000, "cycle": 1400, "refinement": 4000}
"""The steps of each structure from NOESY peaks, for a chain of the usual length."""

_CHAINS, _FEWEST_CHAINS = 6, 3
"""A majority among the chains needs three."""


class FoldSettings(Section):
    talos: str | None = Field(
        None, description="a TALOS pred.tab, used in place of the predicted torsions"
    )
    calculate: bool | None = Field(
        None, description="true or false; if unset, folded proteins up to max_residues"
    )
    max_residues: int = Field(
        120, ge=1, description="longer proteins need NOESY lists or `calculate: true`"
    )
    effort: float = Field(
        1.0, gt=0, le=100, description="scales the time spent: the structures and their steps"
    )
    batches: int = Field(
        4, ge=1, le=BUNDLE_SIZE, description="jobs in each round; the result does not depend on it"
    )

    def why_not(self, residues: int, disordered: bool | None, noesy_lists: bool = False) -> str:
        """The reason for not calculating the fold, or an empty string."""
        request = "Set `fold: {calculate: true}` to calculate it."
        if self.calculate is not None:
            return "" if self.calculate else "The config has `fold: {calculate: false}`."
        if disordered:
            return f"The config declares the protein disordered. {request}"
        if residues > self.max_residues and not noesy_lists:
            return (
                f"With {residues} residues the protein is above `fold.max_residues` "
                f"({self.max_residues}), where amide contacts seldom fix a fold. {request}"
            )
        return ""

    @property
    def chains(self) -> int:
        """The number of independent chains of NOE assignment."""
        return max(round(_CHAINS * math.sqrt(self.effort)), _FEWEST_CHAINS)

    def structures(self, stage: str, residues: int) -> int:
        """In whole groups, and enough for a bundle."""
        count = _ROUNDS[stage][0] * _extra(residues) * math.sqrt(self.effort)
        return GROUP_SIZE * max(round(count / GROUP_SIZE), math.ceil(BUNDLE_SIZE / GROUP_SIZE))

    def steps(self, stage: str, residues: int) -> int:
        """Of each structure, so that the total is proportional to the effort."""
        total = math.prod(_ROUNDS[stage]) * _extra(residues) * min(residues, _USUAL_RESIDUES)
        return round(total * self.effort / self.structures(stage, residues))

    def noesy_steps(self, stage: str, residues: int) -> int:
        """Of each structure that is calculated from NOESY peaks."""
        return round(_NOESY_STEPS[stage] * math.sqrt(self.effort * residues / _USUAL_RESIDUES))


def _extra(residues: int) -> float:
    return min(max((_USUAL_RESIDUES / residues) ** 2, 1.0), _MOST_EXTRA)
