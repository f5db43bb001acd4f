"""Assigns NOESY peaks to pairs of protons, and turns them into distance restraints."""

from __future__ import annotations

from dataclasses import replace

from spinloom.model.fold import Bundle
from spinloom.model.noesy import NoeAssignment, NoesyData
from spinloom.model.restraints import Restraints


def assign_noes(data: NoesyData, bundle: Bundle | None = None) -> NoeAssignment:
    """By the shifts, the support of other peaks and the distances in an all-atom `bundle`."""
    raise NotImplementedError


def with_noes(restraints: Restraints, assignment: NoeAssignment) -> Restraints:
    return replace(restraints, distances=restraints.distances + assignment.restraints)
