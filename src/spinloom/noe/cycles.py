"""Independent chains of cycles, each an assignment of the NOEs and a structure calculation."""

from __future__ import annotations

from collections.abc import Sequence

from spinloom.model.fold import Bundle, Conformer
from spinloom.model.noesy import NoesyData
from spinloom.model.settings.fold import FoldSettings
from spinloom.structure.annealing import FoldProblem


def follow_cycles(
    data: NoesyData,
    problem: FoldProblem,
    number: int,
    settings: FoldSettings,
    seed: int,
    known: Bundle | None = None,
) -> list[Conformer]:
    """The last structures of the chain with this `number`, which counts from 0.

    The `problem` has the restraints from elsewhere: torsions, disulfides and amide contacts.
    """
    raise NotImplementedError


def final_starts(chains: Sequence[Sequence[Conformer]]) -> list[Conformer]:
    """The structures that are refined against the consensus: three groups, from all chains."""
    raise NotImplementedError
