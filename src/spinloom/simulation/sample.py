"""The N-H groups in the tube: backbone amides, side chains and a minor form."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spinloom.model.errors import InputError, warn
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.model.simulated import Protein
from spinloom.molecule.names import partner_of, without_stereo
from spinloom.molecule.residues import ALIPHATIC_GROUPS, CarbonGroup, atoms_of, protons_on
from spinloom.statistics.atoms import atom_statistics

NOE_REACH_ANGSTROM = 6.0

NITROGEN_PER_PROTON = 5.0
"""A change of conditions moves an amide's N about this many ppm for each ppm of its H."""

MINOR_SHARE, MINOR_MOVE_PPM = 0.15, 0.08

SIDE_CHAIN_NITROGENS = {"N": ("ND2", 0.8), "Q": ("NE2", 0.8), "W": ("NE1", 1.0), "R": ("NE", 0.4)}
"""Those that an HSQC shows, with their heights. The guanidinium proton exchanges with water."""

SIDE_CHAIN_NARROWING = 0.5
"""Most side chains lie in the solvent, and closer to the mean than all of them together."""

NH2_TRANSFER = 0.2
"""Delays tuned for NH pass little of an NH2 group's signal on to carbon."""


class Spin(NamedTuple):
    """`residue` is None for a spin that is no part of the answer."""

    residue: int | None
    name: str
    ppm: float


@dataclass(frozen=True)
class CarbonSpins:
    """An aliphatic carbon, and its protons or the one shift that they share."""

    kind: CarbonGroup
    carbon: Spin | None
    protons: tuple[Spin, ...]


@dataclass(frozen=True)
class Unit:
    """A residue as a pulse sequence meets it. `backbone` has H, N and C."""

    letter: str
    backbone: dict[str, Spin]
    groups: tuple[CarbonSpins, ...] = ()


@dataclass(frozen=True)
class SampleAmide:
    """An N-H group and the units around it, by offset from its own.

    `transfer` scales its signals in experiments that pass through carbon, and `broadening`
    its line widths. `partners` are units with their H-H distances in angstrom.
    """

    units: dict[int, Unit]
    height: float
    broadening: float
    transfer: float = 1.0
    partners: tuple[tuple[Unit, float], ...] = ()


def prepare_sample(
    protein: Protein, settings: SimulationSettings, rng: np.random.Generator
) -> list[SampleAmide]:
    sequence, shifts = protein.sequence, _by_residue(protein)
    if strays := sorted(set(settings.absent) - set(sequence.residues)):
        raise InputError(f"residue {strays[0]}, to be left absent, is not in the sequence.")
    units = {i: _unit(i, sequence.type_of(i), shifts.get(i, {})) for i in sequence.residues}
    seen = [
        i
        for i in sequence.amides
        if {"H", "N"} <= units[i].backbone.keys() and i not in settings.absent
    ]
    if not seen:
        raise InputError("no residue has both an H and an N shift, so there is nothing to record.")
    # Carbon-detected experiments need no amide proton.
    if settings.cross_sections or "CON" in map(str.upper, settings.peak_lists):
        seen += [
            i for i in sequence.residues[1:] if units[i].letter == "P" and i not in settings.absent
        ]
    partners: dict[int, list[tuple[Unit, float]]] = {i: [] for i in seen}
    for (i, j), distance in amide_distances(protein).items():
        if i in partners and j in partners:
            partners[i].append((units[j], distance))
            partners[j].append((units[i], distance))
    amides = []
    for i in seen:
        # A residue that relaxes fast is both weak and broad.
        relaxation = settings.unevenness * rng.standard_normal()
        around = {k: units[i + k] for k in range(-3, 4) if i + k in units}
        height, broadening = np.exp([-relaxation, relaxation / 3]).tolist()
        amides.append(SampleAmide(around, height, broadening, partners=tuple(partners[i])))
    start = int(rng.integers(max(len(amides) - settings.minor_residues, 0) + 1))
    amides += [_minor_form(a, rng) for a in amides[start : start + settings.minor_residues]]
    if settings.side_chains:
        for i, unit in units.items():
            amides += _side_chain_amides(unit, shifts.get(i, {}), rng)
    return amides


def amide_distances(protein: Protein) -> dict[tuple[int, int], float]:
    """H-H distances within the reach of an NOE, by pair of residues."""
    if protein.coordinates is None:
        return {}
    positions = {i: protein.coordinates.position(i, "H") for i in protein.sequence.amides}
    placed = {i: xyz for i, xyz in positions.items() if xyz is not None}
    residues, protons = list(placed), np.array(list(placed.values()))
    distances = {}
    for k, i in enumerate(residues):
        apart = np.linalg.norm(protons[k + 1 :] - protons[k], axis=1)
        for near in np.flatnonzero(apart < NOE_REACH_ANGSTROM):
            distances[i, residues[k + 1 + near]] = float(apart[near])
    return distances


def _by_residue(protein: Protein) -> dict[int, dict[str, float]]:
    shifts: dict[int, dict[str, float]] = {}
    for shift in protein.shifts:
        shifts.setdefault(shift.residue, {})[shift.atom] = shift.shift
    if lacking := [i for i in protein.sequence.amides if i not in shifts]:
        warn(f"{len(lacking)} residues have no shifts and give no signal; {lacking[0]} is one.")
    return shifts


def _unit(residue: int, letter: str, shifts: dict[str, float]) -> Unit:
    def spins(pattern: str) -> tuple[Spin, ...]:
        return tuple(Spin(residue, a, ppm) for a, ppm in shifts.items() if re.fullmatch(pattern, a))

    groups = []
    for kind in ALIPHATIC_GROUPS[letter]:
        position = kind.carbon[1:]
        if partner_of(letter, kind.carbon):
            # The two methyls may lack a stereospecific name, or share their shifts.
            position = f"({position}|{without_stereo(letter, kind.carbon)[1:]}|{position[0]}%)"
        protons = spins(f"H{position}[123xy%]?")[: 2 if kind.protons == 2 else 1]
        groups.append(CarbonSpins(kind, next(iter(spins(f"C{position}")), None), protons))
    return Unit(letter, {spin.name: spin for spin in spins("[HNC]")}, tuple(groups))


def _minor_form(amide: SampleAmide, rng: np.random.Generator) -> SampleAmide:
    own = amide.units[0]
    moves = MINOR_MOVE_PPM * rng.standard_normal(2) * [1, NITROGEN_PER_PROTON]
    moved = {
        atom: Spin(None, atom, own.backbone[atom].ppm + float(move))
        for atom, move in zip("HN", moves, strict=True)
        if atom in own.backbone
    }
    units = amide.units | {0: replace(own, backbone=own.backbone | moved)}
    return replace(amide, units=units, height=MINOR_SHARE * amide.height)


def _side_chain_amides(
    unit: Unit, shifts: dict[str, float], rng: np.random.Generator
) -> list[SampleAmide]:
    def spin(atom: str, role: str) -> Spin:
        mean, deviation = atom_statistics(unit.letter, atom)
        drawn = mean + SIDE_CHAIN_NARROWING * deviation * rng.standard_normal()
        return Spin(None, role, shifts.get(atom, drawn))

    if unit.letter not in SIDE_CHAIN_NITROGENS:
        return []
    nitrogen, height = SIDE_CHAIN_NITROGENS[unit.letter]
    protons = protons_on(unit.letter, nitrogen)
    if len(protons) == 1:
        own = Unit("", {"N": spin(nitrogen, "N"), "H": spin(protons[0], "H")})
        return [SampleAmide({0: own}, height, 1.0, transfer=0.0)]
    carbonyl = next(atom.parents[0] for atom in atoms_of(unit.letter) if atom.name == nitrogen)
    # From the side chain's carbonyl the carbons come in reverse: the last one stands in for CA.
    groups = tuple(
        CarbonSpins(
            CarbonGroup("C" + "ABG"[bonds], bonds, group.kind.protons),
            group.carbon and group.carbon._replace(residue=None),
            tuple(proton._replace(residue=None) for proton in group.protons),
        )
        for bonds, group in enumerate(reversed(unit.groups))
    )
    before, n = Unit("", {"C": spin(carbonyl, "C")}, groups), spin(nitrogen, "N")
    return [
        SampleAmide(
            {0: Unit("", {"N": n, "H": spin(proton, "H")}), -1: before}, height, 1.0, NH2_TRANSFER
        )
        for proton in protons
    ]
