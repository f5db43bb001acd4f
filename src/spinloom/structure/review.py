"""What a set of structures says about the restraints: violations, and the bonds of sheets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.fold import BUNDLE_ATOMS, Conformer, Element
from spinloom.model.restraints import DistanceRestraint, Restraints, TorsionRestraint
from spinloom.structure.ramachandran import wrap
from spinloom.structure.restraints import hydrogen_bond
from spinloom.structure.secondary import sides_of

_WORTH_REFINING, _FEWEST_STARTS = 0.2, 4

MAJORITY = 0.7
CONTRADICTION_ANGSTROM, CONTRADICTION_DEG = 1.0, 20.0
_BONDED_ANGSTROM = 2.6


def best_first(conformers: Sequence[Conformer]) -> list[Conformer]:
    """Ties are broken by the angles, so that the order of the batches does not matter."""
    return sorted(conformers, key=lambda conformer: (conformer.energy, conformer.angles.tobytes()))


def choose_starts(ranked: Sequence[Conformer], count: int) -> list[Conformer]:
    """The best structures in turn, as many searches end trapped and are not worth refining."""
    best = max(round(_WORTH_REFINING * len(ranked)), min(_FEWEST_STARTS, len(ranked)))
    return [ranked[k % best] for k in range(count)]


def excess(
    restraint: DistanceRestraint | TorsionRestraint, models: Sequence[Conformer], first_residue: int
) -> Floats:
    """By how much each model lies outside the limits, in angstrom or degrees."""
    if isinstance(restraint, TorsionRestraint):
        place = restraint.residue - first_residue, Conformer.JOINTS.index(restraint.angle.lower())
        centre = (restraint.lower + restraint.upper) / 2
        values = centre + wrap([model.angles[place] - centre for model in models])
    else:
        first = restraint.residue_1 - first_residue, BUNDLE_ATOMS.index(restraint.atom_1)
        second = restraint.residue_2 - first_residue, BUNDLE_ATOMS.index(restraint.atom_2)
        values = np.linalg.norm(
            [m.coordinates[first] - m.coordinates[second] for m in models], axis=1
        )
    return abs(values - values.clip(restraint.lower, restraint.upper))


def with_rejections(
    restraints: Restraints, models: Sequence[Conformer], first_residue: int
) -> Restraints:
    """Marks what most models contradict. The limits of one bond stand or fall together.

    Restraints from NOESY peaks are left as they are, since their assignment does the same.
    """

    def fails(restraint: DistanceRestraint | TorsionRestraint, tolerance: float) -> bool:
        return bool((excess(restraint, models, first_residue) > tolerance).mean() >= MAJORITY)

    failed = {
        (r.kind, r.residue_1, r.residue_2)
        for r in restraints.distances
        if not r.peaks and fails(r, CONTRADICTION_ANGSTROM)
    }
    return replace(
        restraints,
        distances=[
            r if r.peaks else replace(r, rejected=(r.kind, r.residue_1, r.residue_2) in failed)
            for r in restraints.distances
        ],
        torsions=[replace(r, rejected=fails(r, CONTRADICTION_DEG)) for r in restraints.torsions],
    )


def sheet_bonds(
    elements: list[Element], models: Sequence[Conformer], first_residue: int
) -> list[DistanceRestraint]:
    """Hydrogen bonds that most models form between strands which the contacts pair."""
    xyz = np.array([model.coordinates for model in models])
    protons, oxygens = (xyz[:, :, BUNDLE_ATOMS.index(name)] for name in "HO")
    distances = np.linalg.norm(protons[:, :, None] - oxygens[:, None], axis=3)
    shares = (distances < _BONDED_ANGSTROM).mean(0)
    facing = {
        pair
        for first, second in (sides_of(e) for e in elements if e.kind == "pairing")
        for i in range(first.start - 1, first.stop + 1)
        for j in range(second.start - 1, second.stop + 1)
        for pair in ((i, j), (j, i))
        if j - i > 2
    }
    return [
        restraint
        for d, a in np.argwhere(shares >= MAJORITY).tolist()
        if (d + first_residue, a + first_residue) in facing
        for restraint in hydrogen_bond(d + first_residue, a + first_residue, float(shares[d, a]))
    ]


def review_search(
    restraints: Restraints, elements: list[Element], starts: Sequence[Conformer], first_residue: int
) -> Restraints:
    """The restraints of the refinement."""
    reviewed = with_rejections(restraints, starts, first_residue)
    bonds = sheet_bonds(elements, starts, first_residue)
    return replace(reviewed, distances=reviewed.distances + bonds)
