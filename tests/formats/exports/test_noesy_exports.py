import gemmi
import numpy as np
import pynmrstar
import pytest

from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.proteins.coordinates import read_coordinates


@pytest.fixture(scope="module")
def nef(noesy_export):
    with (noesy_export / "project.nef").open() as file:
        return pynmrstar.Entry.from_file(file)


def test_an_ambiguous_restraint_has_a_row_for_each_pair_and_names_its_peak(nef):
    rows = nef["nef_distance_restraint_list_noe"]["_nef_distance_restraint"]
    found = rows.get_tag(["restraint_id", "sequence_code_2", "atom_name_2"])
    assert found[:3] == [["1", "3", "HBx"], ["1", "5", "H"], ["2", "11", "HBy"]]
    links = nef.get_loops_by_category("nef_peak_restraint_link")[0]
    assert [(row[0][-6:], row[1], row[3]) for row in links.data] == [
        ("nnoesy", "7", "1"),
        ("nnoesy", "9", "2"),
        ("cnoesy", "1", "3"),
        ("cnoesy", "2", "4"),
    ]


def test_peaks_keep_their_columns_and_folding_and_have_only_claims(nef):
    amides, carbons = nef["nef_nmr_spectrum_nnoesy"], nef["nef_nmr_spectrum_cnoesy"]
    partners = amides["_nef_peak"].get_tag(["peak_id", "atom_name_3"])
    assert partners == [["7", "HBx"], ["7", "H"], ["9", "HBy"], ["12", "."]]
    atoms = carbons["_nef_peak"].get_tag([f"atom_name_{k}" for k in (1, 2, 3)])
    assert atoms[0] == ["CDx", "HA", "HDx%"]
    assert carbons["_nef_spectrum_dimension"].data[0][2:] == ["13C", "24.000", "circular", "false"]
    transfers = carbons["_nef_spectrum_dimension_transfer"].data
    assert transfers == [["1", "3", "onebond"], ["2", "3", "through-space"]]


def test_cyana_gets_no_stereospecific_limit_that_the_shifts_lack(noesy_export):
    lines = [line.split() for line in (noesy_export / "protein.upl").read_text().splitlines()]
    assert [(words[2], words[5], words[6]) for words in lines] == [
        ("H", "QB", "5.00"),
        ("H", "H", "0.00"),
        ("QD2", "QB", "5.00"),
        ("QQD", "HA", "5.00"),
        ("QD", "HA", "5.00"),
    ]


@pytest.mark.parametrize("name", ["nnoesy.peaks", "sparky/nnoesy.list"])
def test_the_peaks_for_cyana_and_sparky_are_read_back(noesy_export, name):
    peaks = read_peak_list(noesy_export / name)
    assert peaks.shifts == pytest.approx(
        read_peak_list(noesy_export / "project.nef", "nnoesy").shifts
    )
    assert peaks.heights.tolist() == [3e4, 2e3, 50]
    assert [(a.residue, a.atom) for a in peaks.assignments[1]] == [
        (11, "HD21"),
        (11, "ND2"),
        (11, "HB3"),
    ]


def test_both_coordinate_files_have_the_same_atoms_and_the_users_numbers(noesy_export):
    pdb, cif = (
        read_coordinates(noesy_export / f"bundle.{kind}", model=2) for kind in ("pdb", "cif")
    )
    assert list(cif.residues) == list(range(-2, 22))
    assert {"HD11", "CD2", "HA"} <= cif.residues[10].atoms.keys()
    for number, residue in pdb.residues.items():
        assert np.allclose([*residue.atoms.values()], [*cif.residues[number].atoms.values()])
    (bond,) = gemmi.read_structure(str(noesy_export / "bundle.cif")).connections
    assert (bond.partner1.res_id.seqid.num, bond.partner2.res_id.seqid.num) == (3, 18)
