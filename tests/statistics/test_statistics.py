import numpy as np
import pytest

from spinloom.model.sequence import AMINO_ACIDS, ProteinSequence
from spinloom.molecule.residues import ALIPHATIC_GROUPS
from spinloom.statistics.atoms import atom_statistics, group_statistics
from spinloom.statistics.backbone import ATOMS, residue_mixtures
from spinloom.statistics.drawing import draw_shifts
from spinloom.statistics.tables import fitted_table


def expected(letters, atom, index, **options):
    mixtures = residue_mixtures(ProteinSequence(letters), **options)
    return mixtures.expected()[index, ATOMS.index(atom)]


@pytest.mark.parametrize("disordered", [False, True])
def test_neighbours_act_as_published(disordered):
    def change(atom, plain, changed):
        return expected(changed, atom, 2, disordered=disordered) - expected(
            plain, atom, 2, disordered=disordered
        )

    assert -2.6 < change("CA", "AAKAA", "AAKPA") < -1.5
    assert 3 < change("N", "AAKAA", "AIKAA") < 6


def test_a_declared_disulfide_moves_cb():
    assert expected("ACACACA", "CB", 1, disulfides=[(2, 4)]) > 38
    assert expected("ACACACA", "CB", 5, disulfides=[(2, 4)]) < 31


def test_densities_are_normalised_and_absent_atoms_have_none():
    grid = np.arange(-40, 130, 0.05)
    area = residue_mixtures(ProteinSequence("AGCS")).density("CB", grid).sum(0) * 0.05
    assert area == pytest.approx([1, 0, 1, 1], abs=1e-3)
    c, h = np.meshgrid(np.arange(-10, 70, 0.1), np.arange(-8, 12, 0.02))
    assert group_statistics("L", "CG").density(c, h).sum() * 0.002 == pytest.approx(1, abs=0.01)


def test_atoms_are_found_by_iupac_and_nef_names():
    assert atom_statistics("I", "HG2%")[0] == pytest.approx(0.78, abs=0.05)
    assert atom_statistics("W", "NE1")[0] == pytest.approx(129.3, abs=0.5)
    assert atom_statistics("R", "NE") == pytest.approx((84.6, 1.5), abs=1)
    assert atom_statistics("P", "N")[0] == pytest.approx(136, abs=2)
    with pytest.raises(KeyError):
        atom_statistics("G", "CB")


def test_a_drawn_list_has_every_group_near_its_usual_place():
    shifts = draw_shifts(ProteinSequence("M" + AMINO_ACIDS, -3), np.random.default_rng(1))
    carbons = [s for s in shifts if s.atom[0] == "C" and s.atom != "C"]
    assert len(carbons) == sum(len(ALIPHATIC_GROUPS[t]) for t in "M" + AMINO_ACIDS)
    for shift in shifts:
        mean, deviation = atom_statistics(shift.residue_type, shift.atom)
        assert abs(shift.shift - mean) < 6 * deviation


def test_drawn_shifts_follow_the_secondary_structure():
    structure = "H" * 30 + "E" * 30
    shifts = draw_shifts(ProteinSequence("K" * 60), np.random.default_rng(2), structure)
    alpha = [s.shift for s in shifts if s.atom == "CA"]
    assert np.mean(alpha[:30]) - np.mean(alpha[30:]) > 2.5


@pytest.mark.usefixtures("training")
def test_the_calibration_is_given_the_proteins_that_the_fit_leaves_out(reference):
    from fit_statistics import choose_held_out, read_pool

    pool = [entry for entry in read_pool(reference / "statistics") if "X" not in entry.letters]
    assert fitted_table("held_out") == choose_held_out(pool)
