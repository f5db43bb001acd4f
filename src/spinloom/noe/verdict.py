"""The bundle from NOESY lists, its agreement with the peaks, and the verdict on it."""

from __future__ import annotations

from collections.abc import Sequence

from spinloom.model.fold import Bundle, Conformer, FoldSummary
from spinloom.model.noesy import NoesyData
from spinloom.model.restraints import Restraints
from spinloom.structure.annealing import FoldProblem


def select_noesy_bundle(
    conformers: Sequence[Conformer],
    problem: FoldProblem,
    data: NoesyData,
    chains: Sequence[Sequence[Conformer]],
    known: Bundle | None = None,
) -> tuple[Bundle, Restraints, FoldSummary]:
    """As `select_bundle`, with all atoms. The `conformers` were refined from the `chains`."""
    raise NotImplementedError
