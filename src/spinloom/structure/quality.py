"""Which residues a bundle defines, and whether its atoms overlap."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from spinloom.model.arrays import Bools, Floats, Indices
from spinloom.model.fold import BUNDLE_ATOMS, Bundle, Conformer
from spinloom.molecule.polypeptide import build_polypeptide
from spinloom.molecule.sites import site_positions
from spinloom.structure.packing import VAN_DER_WAALS, bond_counts
from spinloom.structure.superposition import mean_structure, superposed

CLASH_ANGSTROM = 0.6
"""Of the overlap of two heavy atoms that are over three bonds apart."""

_DEFINED_MEDIANS, _DEFINED_ANGSTROM = 2.5, (1.0, 2.5)
"""A well-defined residue scatters at most this many times the median, but within these bounds."""

_ROUNDS, _FEWEST = 5, 3


def backbones(models: Sequence[Conformer]) -> Floats:
    """(models, residues, 3, 3): N, CA and C'."""
    atoms = [BUNDLE_ATOMS.index(name) for name in ("N", "CA", "C")]
    return np.array([model.coordinates[:, atoms] for model in models])


def well_defined(xyz: Floats, rigid: Bools) -> Indices:
    """The places at which these `backbones` agree, once they are superposed on those places."""
    core = np.flatnonzero(rigid) if rigid.sum() >= _FEWEST else np.arange(len(rigid))
    for _ in range(_ROUNDS):
        anchors = xyz[:, core].reshape(len(xyz), -1, 3)
        mean = mean_structure(anchors)
        fitted = np.array([superposed(x, a, mean) for x, a in zip(xyz, anchors, strict=True)])
        spread = np.sqrt(fitted.var(0).sum(2).mean(1))
        usual = _DEFINED_MEDIANS * np.median(spread[core])
        defined = np.flatnonzero(spread <= np.clip(usual, *_DEFINED_ANGSTROM))
        # While few agree, the better half sets the frame, so that one domain is found.
        core = np.union1d(defined, np.argsort(spread)[: max(len(core) // 2, _FEWEST)])
    return defined


def count_clashes(bundle: Bundle, places: Indices, bridges: Sequence[tuple[int, int]]) -> float:
    """Among the residues at these `places`, as the mean of the models. `bridges` are disulfides."""
    chain = build_polypeptide(bundle.sequence, "heavy")
    bonds = chain.bonds + [(chain.atoms[i, "SG"], chain.atoms[j, "SG"]) for i, j in bridges]
    bonded = [set(near[counts <= 3]) for near, counts in bond_counts(len(chain.atoms), bonds)]
    residues = set(places + bundle.sequence.first_residue)
    radii = np.array([VAN_DER_WAALS.get(name[0], 0) * (i in residues) for i, name in chain.atoms])
    atoms, clashes = np.flatnonzero(radii), 0
    for xyz in site_positions(bundle, list(chain.atoms)):
        a, b = atoms[KDTree(xyz[atoms]).query_pairs(2 * radii.max(), output_type="ndarray").T]
        overlap = radii[a] + radii[b] - np.linalg.norm(xyz[a] - xyz[b], axis=1)
        close = overlap >= CLASH_ANGSTROM
        clashes += sum(j not in bonded[i] for i, j in zip(a[close], b[close], strict=True))
    return clashes / len(bundle.coordinates)
