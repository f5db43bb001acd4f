import numpy as np
import pytest

from spinloom.structure.conformation import sequential_distance
from spinloom.structure.ramachandran import GRID
from spinloom.structure.superposition import rmsd


@pytest.mark.parametrize(("phi", "psi", "expected"), [(-60, -42, 2.8), (-120, 132, 4.3)])
def test_sequential_amide_distances(make_peptide, phi, psi, expected):
    at = make_peptide("AAA", [(phi, psi)] * 3).positions
    mapped = sequential_distance()[list(GRID).index(phi), list(GRID).index(psi)]
    assert mapped == pytest.approx(np.linalg.norm(at[2, "H"] - at[3, "H"]))
    assert mapped == pytest.approx(expected, abs=0.15)


def test_superposition_does_not_mirror(make_peptide):
    trace = make_peptide("A" * 12, [(-62, -42)] * 12).trace
    assert rmsd(trace[:, [1, 2, 0]] + 5, trace) < 1e-9
    assert rmsd(-trace, trace) > 2
