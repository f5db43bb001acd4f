"""Draws a plausible shift list for a sequence."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.molecule.names import without_stereo
from spinloom.molecule.residues import ALIPHATIC_GROUPS, CarbonGroup
from spinloom.statistics.atoms import group_statistics
from spinloom.statistics.backbone import ATOMS, DEGREES_OF_FREEDOM, residue_mixtures

ELEMENT_LENGTHS = {"H": (7, 16), "E": (4, 9), "C": (3, 8)}
"""The usual range of lengths of a helix, a strand and a loop."""

LARGEST_DEVIATION = 3.5
"""In scales. It keeps a drawn shift inside the sweep that a spectroscopist would choose."""

DISORDERED_NARROWING = 0.3
"""Side chains of disordered proteins scatter this much less than those of folded ones."""


def draw_secondary_structure(length: int, rng: np.random.Generator) -> str:
    """Helices (H) and strands (E) between loops (C)."""
    text = ""
    while len(text) < length:
        for kind in ("C", "HE"[rng.integers(2)]):
            text += kind * int(rng.integers(*ELEMENT_LENGTHS[kind]))
    return text[:length]


def draw_shifts(
    sequence: ProteinSequence,
    rng: np.random.Generator,
    secondary_structure: str | None = None,
    disordered: bool = False,
    disulfides: Iterable[tuple[int, int]] = (),
) -> list[AssignedShift]:
    """H, N, C and every aliphatic C-H group, with NEF names. The first residue has no H or N.

    `secondary_structure` has H, E or C for each residue, and does not apply to a disordered
    protein. Where it is not given it is drawn too.
    """
    structure = secondary_structure or draw_secondary_structure(len(sequence), rng)
    if len(structure) != len(sequence) or set(structure) - set("HEC"):
        raise ValueError(f"needs H, E or C for each of {len(sequence)} residues: {structure}")
    bonds = list(disulfides)
    bonded = {residue for pair in bonds for residue in pair}
    mixtures = residue_mixtures(sequence, disordered, bonds)
    kinds = np.array(list(mixtures.structure))
    oxidised = np.arange(len(kinds)) >= len(kinds) // 2
    narrowing = DISORDERED_NARROWING if disordered else 1.0
    shifts = []
    for k, (residue, letter) in enumerate(zip(sequence.residues, sequence.letters, strict=True)):
        allowed = (oxidised == (residue in bonded)) & (disordered | (kinds == structure[k]))
        weight = mixtures.weight[k] * allowed
        state = rng.choice(len(weight), p=weight / weight.sum())
        scatter = rng.standard_t(DEGREES_OF_FREEDOM, len(ATOMS))
        scatter = scatter.clip(-LARGEST_DEVIATION, LARGEST_DEVIATION)
        values = mixtures.mean[k, :, state] + mixtures.scale[k, :, state] * scatter
        backbone = dict(zip(ATOMS, values.tolist(), strict=True))
        names = ["C"] if k == 0 else ["N", "C"] if letter == "P" else ["H", "N", "C"]
        atoms = [(name, backbone[name]) for name in names]
        for group in ALIPHATIC_GROUPS[letter]:
            atoms += _draw_group(letter, group, backbone, narrowing, rng)
        shifts += [AssignedShift(residue, letter, a, round(ppm, 3), 1.0) for a, ppm in atoms]
    return shifts


def _draw_group(
    letter: str,
    group: CarbonGroup,
    backbone: dict[str, float],
    narrowing: float,
    rng: np.random.Generator,
) -> Iterator[tuple[str, float]]:
    known = group_statistics(letter, group.carbon)
    if group.carbon in backbone:
        carbon, proton = backbone[group.carbon], backbone[group.proton_stem]
    else:
        scatter = np.linalg.cholesky(known.covariance) @ rng.standard_normal(2)
        carbon, proton = (known.mean + narrowing * scatter).tolist()
    position = without_stereo(letter, group.carbon)[1:]
    yield f"C{position}", carbon
    if group.protons == 2:
        shape = (known.spread / known.spread_sd) ** 2
        spread = narrowing * rng.gamma(shape, known.spread / shape)
        yield f"H{position}x", proton - spread / 2
        yield f"H{position}y", proton + spread / 2
    else:
        yield f"H{position}" + "%" * (group.protons == 3), proton
