import json

import pynmrstar
import pytest

from spinloom.formats.exports.names import export_files
from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.proteins.sequences import read_sequence
from spinloom.formats.results.backbone import write_shifts
from spinloom.formats.results.restraints import write_restraints
from spinloom.formats.results.tables import write_table
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.restraints import DistanceRestraint, Restraints, TorsionRestraint
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift

SEQUENCE = ProteinSequence("MCGLPC", -1)
CLAIMS = [
    AssignedShift(residue, SEQUENCE.type_of(residue), atom, shift, probability)
    for residue, atom, shift, probability in [
        (-1, "C", 172.1, 0.5),
        (0, "H", 8.31, 1.0),
        (0, "N", 120.125, 1.0),
        (0, "HBx", 2.9, 0.9),
        (0, "HBy", 3.2, 0.9),
        (1, "H", 7.5, 0.99),
        (1, "N", 109.0, 0.99),
        (1, "CA", 45.2, 0.99),
        (1, "HA%", 3.95, 0.8),
        (2, "CDy", 23.1, 0.7),
        (2, "HDy%", 0.81, 0.7),
    ]
]
DOUBTS = [AssignedShift(3, "P", "CA", 63.0, 0.49), AssignedShift(1, "G", "CA", 47.0, 0.01)]
RESTRAINTS = Restraints(
    [
        DistanceRestraint("noe", 0, "H", 1, "H", 0.0, 3.5),
        DistanceRestraint("noe", 0, "H", 2, "H", 0.0, 3.0, rejected=True),
        DistanceRestraint("hydrogen_bond", 4, "H", 0, "O", 1.7, 2.2),
    ],
    [TorsionRestraint(2, "PSI", 150.0, 190.0), TorsionRestraint(3, "PHI", -80.0, -50.0)],
)
SETTINGS = {
    "sequence": "s.fasta",
    "first_residue": -1,
    "disulfides": [[0, 4]],
    "peak_lists": [{"experiment": "HN(CO)", "file": "it's a.list"}],
}


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("données 1")
    (folder / "s.fasta").write_text(SEQUENCE.letters)
    (folder / "it's a.list").write_text("C H N height\n172.15 8.30 120.1 -2.5\n175 9.0 130.0 4\n")
    write_shifts(folder / "shifts.tsv", CLAIMS + DOUBTS)
    write_restraints(folder / "restraints.json", RESTRAINTS)
    peaks = [(7, 7.5, 109.1, 55.0, "backbone"), (8, 4.7, 115.0, 9.0, "artifact")]
    write_table(folder / "peaks.tsv", ("id", "H", "N", "snr", "kind"), peaks)
    return folder


@pytest.fixture(scope="module")
def export(dataset, run_script):
    def export(output, shifts="shifts.tsv", **changes):
        files = ["--shifts", shifts, "--peaks", "peaks.tsv", "--restraints", "restraints.json"]
        settings = ["--settings", json.dumps(SETTINGS | changes)]
        return run_script("export", *settings, *files, "--output", output, cwd=dataset)

    return export


@pytest.fixture(scope="module")
def folder(dataset, export):
    assert export("export").returncode == 0
    return dataset / "export"


def entry(path):
    with path.open(encoding="ascii") as file:
        return pynmrstar.Entry.from_file(file, raise_parse_warnings=True)


def rows(path):
    return [line.split() for line in path.read_text().splitlines()]


def test_the_workflow_knows_every_file(folder):
    settings = load_settings(None, SETTINGS)
    written = {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}
    assert written == set(export_files(settings, load_catalogue(settings), picked=True))


def test_nef_follows_its_specification(folder):
    nef = entry(folder / "project.nef")
    assert nef.entry_id.startswith("nef_")
    for frame in nef:
        assert frame.name == frame["sf_framecode"][0]
        assert frame.name.startswith(frame["sf_category"][0])
    mandatory = ("format_name", "format_version", "program_name", "program_version")
    assert all(
        nef["nef_nmr_meta_data"][tag][0] != "." for tag in (*mandatory, "creation_date", "uuid")
    )
    residues = nef.get_loops_by_category("nef_sequence")[0]
    assert residues.get_tag(["sequence_code", "linking", "residue_variant"])[:2] == [
        ["-1", "start", "."],
        ["0", "middle", "-HG"],
    ]
    assert nef.get_loops_by_category("nef_covalent_links")[0].data == [
        ["A", "0", "CYS", "SG", "A", "4", "CYS", "SG"]
    ]
    assert nef.get_tag("_nef_distance_restraint.upper_limit") == ["3.500", "2.200"]
    assert nef.get_tag("_nef_distance_restraint_list.restraint_origin") == ["noe", "hbond"]
    assert nef.get_tag("_nef_dihedral_restraint.sequence_code_4") == ["3", "3"]
    assert all(nef[name] for name in nef.get_tag("_nef_nmr_spectrum.chemical_shift_list"))


def test_nef_holds_the_claims_and_the_measured_peaks(folder):
    assert read_sequence(folder / "project.nef") == SEQUENCE
    assert read_shifts(folder / "project.nef") == CLAIMS
    picked = read_peak_list(folder / "project.nef", "picked_hsqc")
    assert (picked.labels, picked.extra["id"]) == (("G1N-H",), ("7",))
    hnco = read_peak_list(folder / "project.nef", "hnco")
    assert (hnco.labels, hnco.heights.tolist()) == (("M-1C-C0H-N", ""), [-2.5, 4])


def test_nmrstar_fits_the_dictionary_and_names_real_atoms(folder):
    star = entry(folder / "shifts.str")
    assert star.validate() == []
    # The dictionary's rules let these pass when absent, but the wwPDB's checker does not.
    assert star.get_tag("_Entity_assembly.Experimental_data_reported") == ["yes"]
    assert set(star.get_tag("_Atom_chem_shift.Ambiguity_set_ID")) == {"."}
    tags = ["Seq_ID", "Auth_seq_ID", "Atom_ID", "Ambiguity_code"]
    found = [
        " ".join(row) for row in star.get_loops_by_category("Atom_chem_shift")[0].get_tag(tags)
    ]
    assert found[3:5] == ["2 0 HB2 2", "2 0 HB3 2"]
    assert found[8:] == ["3 1 HA2 1", "3 1 HA3 1", "4 2 CD2 2", *(f"4 2 HD2{k} 2" for k in "123")]
    assert read_sequence(folder / "shifts.str") == SEQUENCE


@pytest.mark.parametrize("name", ["shifts.str", "protein.prot", "sparky/resonances.list"])
def test_every_claim_is_in_each_shift_list(folder, name):
    found = {(shift.residue, shift.shift) for shift in read_shifts(folder / name, SEQUENCE)}
    assert found == {(shift.residue, shift.shift) for shift in CLAIMS}


def test_cyana(folder):
    assert rows(folder / "protein.seq")[:2] == [["MET", "-1"], ["CYSS", "0"]]
    assert [row[3] for row in rows(folder / "protein.prot")][-3:] == ["QA", "CD2", "QD2"]
    bond = ["4", "CYSS", "H", "0", "CYSS", "O"]
    assert rows(folder / "protein.upl") == [
        ["0", "CYSS", "H", "1", "GLY", "H", "3.50"],
        [*bond, "2.20"],
    ]
    assert rows(folder / "protein.lol") == [[*bond, "1.70"]]
    assert rows(folder / "protein.aco") == [["2", "LEU", "PSI", "150.0", "190.0"]]


def test_talos(folder):
    found = rows(folder / "talos.tab")
    assert ["DATA", "SEQUENCE", "McGLPc"] in found
    assert [row[2] for row in found[-8:]] == ["C", "HN", "N", "HN", "N", "CA", "HA2", "HA3"]


def test_sparky_lists(folder):
    calculated = read_peak_list(folder / "sparky/calculated_hsqc.list")
    assert calculated.labels == ("C0N-H", "G1N-H")
    assert calculated.shifts.tolist() == [[120.125, 8.31], [109.0, 7.5]]


def test_a_negative_residue_number_stands_in_the_note_of_a_sparky_list(folder):
    assert rows(folder / "sparky/hnco.list")[2:] == [
        ["?-C0H-N", "172.150", "8.300", "120.100", "-2.5", "M-1C-C0H-N"],
        ["?-?-?", "175.000", "9.000", "130.000", "4"],
    ]
    assert read_peak_list(folder / "sparky/hnco.list").heights.tolist() == [-2.5, 4]


def test_onebond_transfers_stay_within_a_residue(folder):
    transfers = entry(folder / "project.nef")["nef_nmr_spectrum_hnco"]
    assert transfers["_nef_spectrum_dimension_transfer"].data == [["2", "3", "onebond"]]


@pytest.mark.parametrize(
    ("proline", "carbons", "cis"),
    [("PRO", (34.6, 24.4), (3,)), ("cPRO", (), (3,)), ("PRO", (32.0, 27.4), ())],
)
def test_a_proline_is_cis_by_its_shifts_or_by_the_sequence_file(
    dataset, export, proline, carbons, cis
):
    (dataset / "s.seq").write_text(f"MET\nCYS\nGLY\nLEU\n{proline}\nCYS\n")
    ring = [AssignedShift(3, "P", *pair, 0.9) for pair in zip(("CB", "CG"), carbons, strict=False)]
    write_shifts(dataset / "proline.tsv", CLAIMS + ring)
    assert export("proline", "proline.tsv", sequence="s.seq").returncode == 0
    nef = entry(dataset / "proline/project.nef")
    assert nef.get_tag("_nef_sequence.cis_peptide")[4] == ("true" if cis else ".")
    assert rows(dataset / "proline/protein.seq")[4] == ["cPRO" if cis else "PRO", "3"]
    for name in ("project.nef", "protein.seq", "shifts.str"):
        assert read_sequence(dataset / "proline" / name).cis == cis


def test_a_second_export_gives_the_same_bytes(dataset, folder, export):
    export("again")
    for path in (dataset / "again").rglob("*.*"):
        assert path.read_bytes() == (folder / path.relative_to(dataset / "again")).read_bytes()


def test_a_run_without_claims_still_exports_valid_files(dataset, export):
    write_shifts(dataset / "none.tsv", DOUBTS)
    assert export("none", "none.tsv").returncode == 0
    for name, tag in (
        ("project.nef", "_nef_chemical_shift.value"),
        ("shifts.str", "_Atom_chem_shift.Val"),
    ):
        with (dataset / "none" / name).open() as file:
            assert pynmrstar.Entry.from_file(file).get_tag(tag) == []


def test_shifts_of_another_numbering_are_refused(dataset, export):
    done = export("wrong", first_residue=50)
    assert done.returncode == 1
    assert "first_residue" in done.stderr
    assert not (dataset / "wrong").exists()
