"""The shifts to expect of each residue of a sequence.

A residue is in one of a few states: kinds of helix, strand and coil in a folded protein, and
degrees of residual structure in a disordered one. The state ties its atoms together. Within a
state each atom follows Student's t about a mean that depends on the residue and its neighbours.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Bools, Floats, Integers
from spinloom.model.sequence import AMINO_ACIDS, ProteinSequence
from spinloom.statistics.student import student_density
from spinloom.statistics.tables import fitted_table

ATOMS = ("H", "N", "C", "CA", "CB", "HA", "HB")
"""For a methylene, HA and HB are the mean of its two protons."""

CYSTINE, BEYOND_END = "c", "-"
CLASSES = AMINO_ACIDS + CYSTINE + BEYOND_END
ABSENT_ATOMS = {"G": ("CB", "HB"), "P": ("H",)}

DEGREES_OF_FREEDOM = 5
"""Of Student's t: tails heavy enough for ring currents and metal sites."""

CYSTINE_CB_PPM = 35.0
"""Between the CB shifts of reduced and oxidised Cys."""

CYSTINE_CHANCE = {"declared": 0.98, "others declared": 0.1, "none declared": 0.4}
"""That a Cys is oxidised, by what the list of disulfides says of it."""

TERMINUS_DOUBT = 0.6
"""The share of a chain end's effect that is added to the scale: a tag may follow it."""


@dataclass(frozen=True)
class ResidueMixtures:
    """Arrays over residues (L), `ATOMS` (7) and states (K), in ppm.

    `weight` is (L, K), `mean` and `scale` are (L, 7, K), and `present` is (L, 7). `structure`
    has H, E or C for each state. The second half of the states is that of oxidised Cys.
    """

    weight: Floats
    mean: Floats
    scale: Floats
    present: Bools
    structure: str

    def expected(self) -> Floats:
        """The mean shifts, (L, 7). NaN stands for an atom that the residue lacks."""
        return np.where(self.present, (self.mean * self.weight[:, None]).sum(2), np.nan)

    def expected_by_form(self) -> Floats:
        """(L, 7, 2): the same for each half of the states, which differ only for Cys."""
        weight = self.weight.reshape(len(self.weight), 2, -1).sum(1)[:, None, None]
        means = (self.mean.reshape(*self.present.shape, 2, -1) * weight).sum(3)
        return np.where(self.present[..., None], means, np.nan)

    def deviation(self) -> Floats:
        """The standard deviations about `expected`, (L, 7)."""
        within = self.scale**2 * DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM - 2)
        between = (self.mean - self.expected()[..., None]) ** 2
        return np.sqrt(((within + between) * self.weight[:, None]).sum(2))

    def density(self, atom: str, shifts: Floats) -> Floats:
        """Per ppm, for each of n shifts at each residue: (n, L)."""
        column = ATOMS.index(atom)
        scale = self.scale[:, column]
        each = student_density(
            np.asarray(shifts)[:, None, None] - self.mean[:, column], scale, DEGREES_OF_FREEDOM
        )
        return (each * self.weight).sum(2) * self.present[:, column]


def context_codes(letters: str, offsets: Iterable[int]) -> Integers:
    """For each residue, one index for the classes at these offsets from it."""
    codes: Integers = np.zeros(len(letters), np.int64)
    for offset in offsets:
        # Only a residue's own shifts tell the two kinds of Cys apart.
        seen = letters.replace(CYSTINE, "C") if offset else letters
        padded = (BEYOND_END * 2 + seen + BEYOND_END * 2)[2 + offset :][: len(letters)]
        codes = codes * len(CLASSES) + np.array([CLASSES.index(t) for t in padded], np.int64)
    return codes


def residue_mixtures(
    sequence: ProteinSequence,
    disordered: float | Floats = False,
    disulfides: Iterable[tuple[int, int]] = (),
) -> ResidueMixtures:
    """`disordered` is the weight of the random coil, for all residues or for each."""
    letters, coil = sequence.letters, np.reshape(disordered, (-1, 1)).astype(float)
    kinds = {name: w for name, w in (("folded", 1 - coil), ("disordered", coil)) if w.any()}
    bonded = {residue for pair in disulfides for residue in pair}
    undeclared = CYSTINE_CHANCE["others declared" if bonded else "none declared"]
    oxidised = np.array(
        [
            (letter == "C") * (CYSTINE_CHANCE["declared"] if residue in bonded else undeclared)
            for residue, letter in zip(sequence.residues, letters, strict=True)
        ]
    )[:, None]
    forms = ((letters, 1 - oxidised), (letters.replace("C", CYSTINE), oxidised))
    parts = [(share * w, *_states(name, own)) for own, share in forms for name, w in kinds.items()]
    return ResidueMixtures(
        weight=np.hstack([share * weight for share, weight, _, _ in parts]),
        mean=np.concatenate([mean for _, _, mean, _ in parts], axis=2),
        scale=np.concatenate([scale for _, _, _, scale in parts], axis=2),
        present=np.array([[a not in ABSENT_ATOMS.get(t, ()) for a in ATOMS] for t in letters]),
        structure="".join(fitted_table(name)["structure"] for name in kinds) * 2,
    )


def _states(name: str, letters: str) -> tuple[Floats, Floats, Floats]:
    table, own = fitted_table(name), context_codes(letters, [0])
    centre, doubt = np.zeros((2, len(letters), len(ATOMS)))
    for term in table["terms"]:
        effect = np.array(term["ppm"])[context_codes(letters, term["offsets"])]
        centre += effect
        if term["offsets"] in ([-1], [1]):
            end = 0 if term["offsets"] == [-1] else -1
            doubt[end] += TERMINUS_DOUBT * np.abs(effect[end])
    mean = centre[..., None] + np.array(table["state_ppm"])[own]
    scale = np.hypot(np.array(table["scale_ppm"])[own], doubt[..., None])
    weight = np.array(table["weight"])[own]
    return weight / weight.sum(1, keepdims=True), mean, scale
