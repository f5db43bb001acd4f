"""Restraints from the predicted torsions, the amide contacts, helices and disulfides."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from spinloom.model.errors import InputError
from spinloom.model.fold import Element
from spinloom.model.restraints import (
    AbsentContacts,
    DistanceRestraint,
    Restraints,
    TorsionRestraint,
)
from spinloom.model.sequence import THREE_LETTER, ProteinSequence
from spinloom.model.shift_list import AssignedShift, Contact
from spinloom.model.torsions import TorsionPrediction

# Lower and upper limits in angstrom, as customary in CYANA calculations.
_HYDROGEN_BOND = (("H", "O", 1.8, 2.2), ("N", "O", 2.7, 3.2))
_DISULFIDE = (("SG", "SG", 2.0, 2.1), ("SG", "CB", 3.0, 3.1), ("CB", "SG", 3.0, 3.1))

HINTED = 0.15
"""Contacts from this probability up enter the calculation, with a weight to match."""

_RANGE_DEVIATIONS, _NARROWEST_RANGE_DEG = 2.5, 20.0
_SURE_AMIDE = 0.9
_SAME_PEAK_PPM = (0.06, 0.6)
"""A contact between amides this close in both H and N hides under the diagonal."""

_FEWEST_FOR_ABSENCE = 12
_ABSENCE_QUANTILE, _ABSENCE_LONGEST = 0.8, 4.0
_ABSENCE_MARGIN = 0.4
"""The list is taken as complete to this far below the distance that few contacts exceed."""


def check_disulfides(sequence: ProteinSequence, disulfides: Sequence[tuple[int, int]]) -> None:
    cysteines = [str(i) for i in sequence.residues if sequence.type_of(i) == "C"]
    listed = f"The cysteines are {', '.join(cysteines)}" if cysteines else "It has no cysteine"
    uses = Counter(residue for pair in disulfides for residue in pair)
    for pair in disulfides:
        for residue in pair:
            letter = sequence.type_of(residue)
            if not letter:
                ends = sequence.residues
                cause = f"lies outside the sequence, which runs from {ends[0]} to {ends[-1]}"
            elif letter != "C":
                cause = f"is {THREE_LETTER[letter].title()}, not a cysteine"
            elif uses[residue] > 1:
                cause = "is named twice, and a cysteine forms one bond"
            else:
                continue
            raise InputError(
                f"`disulfides` has {list(pair)}, but residue {residue} {cause}.",
                file="config.yaml",
                remedy=f"{listed}, counting from `first_residue: {sequence.first_residue}`.",
            )


def build_restraints(
    sequence: ProteinSequence,
    predictions: list[TorsionPrediction],
    disulfides: Sequence[tuple[int, int]] = (),
    contacts: Sequence[Contact] = (),
    shifts: Sequence[AssignedShift] = (),
) -> Restraints:
    """`shifts` tell which amides were seen, so that their missing contacts count too."""
    check_disulfides(sequence, disulfides)
    amides = set(sequence.amides)
    distances = [
        DistanceRestraint(
            "noe", c.residue_1, "H", c.residue_2, "H", 0.0, c.upper_limit, c.probability,
            target=c.distance,
        )
        for c in contacts
        if c.probability >= HINTED and len({c.residue_1, c.residue_2} & amides) == 2
    ]  # fmt: skip
    claimed = [r for r in distances if r.claimed]
    silence = _absent_contacts(claimed, contacts, [s for s in shifts if s.residue in amides])
    distances += [
        DistanceRestraint("disulfide", min(pair), first, max(pair), second, lower, upper)
        for pair in disulfides
        for first, second, lower, upper in _DISULFIDE
    ]
    return Restraints(distances, _torsion_ranges(sequence, predictions), silence)


def hydrogen_bond(donor: int, acceptor: int, probability: float) -> list[DistanceRestraint]:
    return [
        DistanceRestraint("hydrogen_bond", donor, first, acceptor, second, low, high, probability)
        for first, second, low, high in _HYDROGEN_BOND
    ]


def helix_bonds(sequence: ProteinSequence, elements: list[Element]) -> list[DistanceRestraint]:
    """From HN(i+4) to O(i) inside alpha helices. The last turn is often 3-10, and is left free."""
    return [
        restraint
        for helix in elements
        if helix.kind == "helix"
        for donor in range(helix.first + 4, helix.last)
        if "P" not in sequence.type_of(donor) + sequence.type_of(donor + 1)
        for restraint in hydrogen_bond(donor, donor - 4, helix.probability)
    ]


def _torsion_ranges(
    sequence: ProteinSequence, predictions: list[TorsionPrediction]
) -> list[TorsionRestraint]:
    ranges = []
    for p in predictions:
        if p.confident and p.residue in sequence.residues[1:-1]:
            phi, psi = (
                min(max(_RANGE_DEVIATIONS * error, _NARROWEST_RANGE_DEG), 179.0)
                for error in (p.phi_error, p.psi_error)
            )
            ranges += [
                TorsionRestraint(p.residue, "PHI", round(p.phi - phi, 1), round(p.phi + phi, 1)),
                TorsionRestraint(p.residue, "PSI", round(p.psi - psi, 1), round(p.psi + psi, 1)),
            ]
    return ranges


def _absent_contacts(
    claimed: list[DistanceRestraint], contacts: Sequence[Contact], shifts: list[AssignedShift]
) -> AbsentContacts:
    if len(claimed) < _FEWEST_FOR_ABSENCE:
        return AbsentContacts()
    lengths = [r.estimate for r in claimed]
    lower = min(float(np.quantile(lengths, _ABSENCE_QUANTILE)) - _ABSENCE_MARGIN, _ABSENCE_LONGEST)
    sure = {(s.residue, s.atom): s.shift for s in shifts if s.probability >= _SURE_AMIDE}
    # An amide with no contact at all may just be weak.
    heard = {residue for r in claimed for residue in (r.residue_1, r.residue_2)}
    peaks = {i: (sure[i, "H"], sure[i, "N"]) for i in heard if {(i, "H"), (i, "N")} <= sure.keys()}
    hidden = {
        (i, j)
        for i, j in combinations(sorted(peaks), 2)
        if all(
            abs(a - b) < near for a, b, near in zip(peaks[i], peaks[j], _SAME_PEAK_PPM, strict=True)
        )
    }
    exempt = hidden | {(c.residue_1, c.residue_2) for c in contacts}
    return AbsentContacts(round(lower, 2), sorted(peaks), sorted(exempt))
