"""Distances between groups of atoms, as the r^-6 sums that NOEs measure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from spinloom.model.arrays import Floats, Singles
from spinloom.model.fold import BUNDLE_ATOMS, Bundle, Conformer
from spinloom.model.restraints import AtomPair
from spinloom.model.sequence import AMINO_ACIDS, ProteinSequence
from spinloom.molecule.geometry import AtomId
from spinloom.molecule.kinematics import coordinates
from spinloom.molecule.names import methyls_of, sites_of
from spinloom.molecule.polypeptide import build_polypeptide
from spinloom.molecule.residues import atoms_of

_NAMES = {atom.name for letter in AMINO_ACIDS for atom in atoms_of(letter, True, True)}
ALL_ATOMS = (*BUNDLE_ATOMS, *sorted(_NAMES - set(BUNDLE_ATOMS), key=lambda n: (n[0] == "H", n)))
"""The atoms of an all-atom bundle."""

_CLOSEST_ANGSTROM = 1.7
"""No two protons are closer, whatever a rough model says."""

_COILS, _JITTER_DEG = 16, 12.0
_BASINS = np.array([[-63.0, -40.0], [-63.0, -40.0], [-120.0, 135.0], [-70.0, 145.0]])
_ROTAMERS = np.array([-60.0, -60.0, 180.0, 180.0, 60.0])


class LineSites:
    """The `sites` of proton lines with NEF names, and each line's `counts` of protons at those."""

    def __init__(self, sequence: ProteinSequence, lines: Sequence[AtomId]) -> None:
        from scipy.sparse import csr_array

        index: dict[AtomId, int] = {}
        entries = [
            (count, k, index.setdefault((residue, site), len(index)))
            for k, (residue, name) in enumerate(lines)
            for site, count in sites_of(sequence.type_of(residue), name)
        ]
        counts, rows, columns = np.array(entries).reshape(-1, 3).T
        places = rows.astype(int), columns.astype(int)
        self.sites = list(index)
        self.counts = csr_array((counts, places), (len(lines), len(index)), np.float32)

    def distances(self, bundle: Bundle) -> Iterator[Singles]:
        """For each model the logarithms of the r^-6 summed distances, as (lines, lines).

        They are NaN for a line that the model lacks.
        """
        from scipy.spatial.distance import cdist

        for xyz in site_positions(bundle, self.sites):
            squares = np.maximum(cdist(xyz, xyz, "sqeuclidean"), _CLOSEST_ANGSTROM**2)
            inverse = 1 / squares.astype(np.float32)
            np.fill_diagonal(inverse, 0)
            summed = self.counts @ (self.counts @ (inverse * inverse * inverse)).T
            yield np.log(summed + np.float32(1e-20)) / -6


def site_positions(bundle: Bundle, sites: Sequence[AtomId]) -> Floats:
    """(models, sites, 3) of atoms and of the centres of methyls, or NaN."""
    column, sequence = {name: k for k, name in enumerate(bundle.atoms)}, bundle.sequence
    rows = np.array([i - sequence.first_residue for i, _ in sites], np.int64)
    atoms = [methyls_of(sequence.type_of(i)).get(name, (name,) * 3) for i, name in sites]
    columns = np.array([[column[name] for name in own] for own in atoms], np.int64).reshape(-1, 3)
    return bundle.coordinates[:, rows[:, None], columns].mean(2)


def summed_pairs(
    sequence: ProteinSequence, index: Mapping[AtomId, int], sums: Sequence[Sequence[AtomPair]]
) -> tuple[NDArray[np.uint32], NDArray[np.uint32], Singles]:
    """Where each sum ends, the `index` of both sites of each term, and its count of atom pairs."""
    letters = dict(zip(sequence.residues, sequence.letters, strict=True))
    ends, terms = [0], []
    for pairs in sums:
        terms += [
            (index[i, first], index[j, second], some * more)
            for i, one, j, other in pairs
            for first, some in sites_of(letters[i], one)
            for second, more in sites_of(letters[j], other)
            if (i, first) != (j, second)
        ]
        ends.append(len(terms))
    table = np.array(terms, float).reshape(-1, 3)
    return np.array(ends, np.uint32), table[:, :2].astype(np.uint32), table[:, 2].astype(np.float32)


def summed_distances(bundle: Bundle, sums: Sequence[Sequence[AtomPair]]) -> Floats:
    """(models, sums), in angstrom."""
    if not sums:
        return np.zeros((len(bundle.coordinates), 0))
    sequence = bundle.sequence
    named = {atom for pairs in sums for pair in pairs for atom in (pair[:2], pair[2:])}
    sites = sorted(
        {(i, site) for i, name in named for site, _ in sites_of(sequence.type_of(i), name)}
    )
    ends, pairs, counts = summed_pairs(sequence, {site: k for k, site in enumerate(sites)}, sums)
    xyz = site_positions(bundle, sites)
    squares = ((xyz[:, pairs[:, 0]] - xyz[:, pairs[:, 1]]) ** 2).sum(2)
    return np.add.reduceat(counts / squares**3, ends[:-1].astype(np.int64), axis=1) ** (-1 / 6)


def all_atom_bundle(sequence: ProteinSequence, conformers: Sequence[Conformer]) -> Bundle:
    """Every atom of these structures, with IUPAC names. They are not superposed."""
    chain = _all_atoms(sequence)
    joints, atoms = chain.table(chain.joints, Conformer.JOINTS), chain.table(chain.atoms, ALL_ATOMS)
    models = []
    for conformer in conformers:
        angles, given = np.zeros(len(chain.tree.parent)), joints >= 0
        angles[joints[given]] = np.radians(np.nan_to_num(conformer.angles[given], nan=180.0))
        models.append(np.vstack([coordinates(chain.tree, angles), np.full(3, np.nan)])[atoms])
    return Bundle(sequence, np.array(models), ALL_ATOMS)


def random_coils(sequence: ProteinSequence) -> Bundle:
    """Chains with common torsions. They are always the same, so that no seed is needed."""
    rng, shape = np.random.default_rng(0), (_COILS, len(sequence))
    backbone = _BASINS[rng.integers(len(_BASINS), size=shape)]
    backbone[:, [letter == "P" for letter in sequence.letters], 0] = _BASINS[-1, 0]
    angles = np.dstack([np.full(shape, 180.0), backbone, rng.choice(_ROTAMERS, (*shape, 4))])
    angles[..., 1:] += rng.normal(0, _JITTER_DEG, angles[..., 1:].shape)
    nowhere = np.zeros((len(sequence), len(BUNDLE_ATOMS), 3))
    return all_atom_bundle(sequence, [Conformer(0.0, own, nowhere) for own in angles])


_all_atoms = lru_cache(maxsize=1)(build_polypeptide)
