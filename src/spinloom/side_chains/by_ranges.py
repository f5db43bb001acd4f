"""Names DIADECOMP's pairs by the usual shifts of the residue's groups (Fredriksson 2016)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from spinloom.model.component import Placed
from spinloom.model.plan import role_of
from spinloom.model.response import ExperimentResponse
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, UNGRADED, AssignedShift
from spinloom.molecule.names import partner_of
from spinloom.molecule.residues import ALIPHATIC_GROUPS, CarbonGroup
from spinloom.statistics.atoms import group_statistics

OUT_OF_RANGE = 2e-3
"""A group's range ends where its density per ppm squared falls to this, some four standard
deviations out. The paper's two, in both C and H, would lose one true pair in ten."""

SAME_CARBON_PPM = 0.4
"""Two pairs this close in C may be one methylene, or a carbon that the backbone has assigned."""

Pair = tuple[float, float]


def add_side_chains(
    backbone: list[AssignedShift],
    placed: Placed,
    responses: list[ExperimentResponse],
    sequence: ProteinSequence,
) -> list[AssignedShift]:
    """The `backbone` shifts and those beyond CB, in the order of the sequence."""
    known = {(s.residue, s.atom): s.shift for s in backbone if s.probability >= CLAIMED}
    tocsy = next((r for r in responses if role_of(r.experiment) == "side_chain"), None)
    if tocsy is None or not (tocsy.carbon_axis and tocsy.proton_axis):
        return backbone
    shifts = list(backbone)
    for amide, (component, probability) in placed.items():
        if (residue := amide + tocsy.main_offset) not in sequence.residues:
            continue
        pairs = [
            (signal.ppm[tocsy.carbon_axis], signal.ppm[tocsy.proton_axis])
            for signal in tocsy.signals(component)
            if signal.ownership > CLAIMED
        ]
        letter, chance = sequence.type_of(residue), min(probability, UNGRADED)
        carbons = {atom: known[residue, atom] for atom in ("CA", "CB") if (residue, atom) in known}
        for atom, shift in _named(_matched(pairs, letter, carbons), letter):
            shifts.append(AssignedShift(residue, letter, atom, shift, chance))
    return sorted(shifts, key=lambda shift: shift.residue)


def _matched(
    pairs: list[Pair], letter: str, known: dict[str, float]
) -> dict[CarbonGroup, list[Pair]]:
    """The likeliest pair for each group, and then a second at the same carbon for a methylene."""
    from scipy.optimize import linear_sum_assignment

    groups, (carbon, proton) = ALIPHATIC_GROUPS[letter], np.reshape(pairs, (-1, 2)).T
    density = np.array([group_statistics(letter, g.carbon).density(carbon, proton) for g in groups])
    for row, group in zip(density, groups, strict=True):
        if group.carbon in known:
            row[:] = np.abs(carbon - known[group.carbon]) < SAME_CARBON_PPM
    gain = np.log(np.maximum(density / OUT_OF_RANGE, 1))
    chosen = {k: n for k, n in zip(*linear_sum_assignment(-gain), strict=True) if gain[k, n]}
    matched, left = {}, [n for n in range(len(pairs)) if n not in chosen.values()]
    for k, n in chosen.items():
        twins = [m for m in left if gain[k, m] and abs(carbon[m] - carbon[n]) < SAME_CARBON_PPM]
        matched[groups[k]] = [pairs[m] for m in [n, *twins[: groups[k].protons == 2]]]
    return matched


def _named(matched: dict[CarbonGroup, list[Pair]], letter: str) -> Iterator[tuple[str, float]]:
    methyls = [g for g in matched if partner_of(letter, g.carbon)]
    methyls.sort(key=lambda group: matched[group])
    for group, pairs in matched.items():
        if group.bonds_from_ca > 1:
            name = (
                group.carbon[:2] + "xy"[methyls.index(group)] if group in methyls else group.carbon
            )
            yield name, float(np.mean([carbon for carbon, _ in pairs]))
            endings = "xy"[: len(pairs)] if group.protons == 2 else ["%" * (group.protons == 3)]
            for ending, proton in zip(endings, sorted(h for _, h in pairs), strict=True):
                yield f"H{name[1:]}{ending}", proton
