import pytest

from spinloom.formats.results.backbone import write_shifts
from spinloom.formats.shifts.lists import is_shift_list, read_shifts
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift

SEQUENCE = ProteinSequence("GA", 4)
EXPECTED = [AssignedShift(5, "A", "H", 8.31, 1.0), AssignedShift(5, "A", "HB%", 1.39, 1.0)]
FORMS = {
    "plain": "residue,atom,shift\n5,H,8.31\n5,HB,1.39\n",
    "no header": "5 ALA HN 8.31\n5 ALA HB* 1.39\n",
    "one residue a row": "residue\tHN\tCA\tHB\nA5\t8.31\t-\t1.39\n",
    "sparky": "Group Atom Nuc Shift SDev Assignments\n\nA5 HN 1H 8.31 0.0 1\nA5 QB 1H 1.39 0.0 1\n",
    "xeasy": "1 999.000 0.000 N 5\n2 8.310 0.000 H 5\n3 1.390 0.000 QB 5\n",
    "nmrview": "5.HN 8.31 1\n5.HB1 1.39 1\n5.HB2 1.39 1\n5.HB3 1.39 1\n",
    "talos": "VARS RESID RESNAME ATOMNAME SHIFT\n"
    "FORMAT %4d %1s %4s %8.3f\n5 A HN 8.31\n5 A MB 1.39\n",
    "shiftx2": "NUM,RES,ATOMNAME,SHIFT\n5,A,H,8.3100\n5,A,HB,1.3900\n",
    "shiftx2 table": "BACKBONE ATOMS\nNum RES H HB N\n--- --- -- -- --\n5 A 8.31 1.39 ****\n"
    "SIDECHAIN CARBON\nNum RES CG\n5 A ****\n",
    "sparta": "VARS RESID RESNAME ATOMNAME SS_SHIFT SHIFT RC_SHIFT SIGMA\n"
    "5 A HN 0.07 8.31 8.24 0.4\n5 A HB 0.0 1.39 1.39 0.2\n",
    "ucbshift": "RESNUM,RESNAME,H_X,H_Y,H_BEST_REF_SCORE,H_UCBShift,HB_X,HB_UCBShift,N_UCBShift\n"
    "5,ALA,8.5,,0.0,8.31,1.2,1.39,\n",
    "ccpn": "#\tShift\tAssign Name\tResidue\n"
    "1\t8.31\tH\t5Ala\n2\t1.39\tHb*\t5Ala\n3\t7.1\tH\tNone\n",
    "nef": "data_x\nsave_a\nloop_\n"
    "_nef_chemical_shift.sequence_code\n_nef_chemical_shift.atom_name\n"
    "_nef_chemical_shift.value\n5 H 8.31\n5 HB% 1.39\n@7 H 7.1\nstop_\nsave_\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(write, saved_as, form):
    assert read_shifts(write(saved_as(FORMS[form])), SEQUENCE) == EXPECTED


def test_own_table_reads_back_with_its_alternatives(tmp_path):
    shifts = [
        AssignedShift(-1, "L", "HDx%", 0.8, 0.7),
        AssignedShift(0, "S", "CA", 58.1, 0.6),
        AssignedShift(-1, "L", "HDx%", 0.9, 0.25),
        AssignedShift(0, "S", "HBy", 3.9, 1.0),
    ]
    write_shifts(tmp_path / "shifts.tsv", shifts)
    assert read_shifts(tmp_path / "shifts.tsv") == shifts
    write_shifts(tmp_path / "shifts.tsv", [])
    assert read_shifts(tmp_path / "shifts.tsv") == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "residue atom shift\nS5 H 8.31\n",
            "line 2: has SER as residue 5, which is ALA in the seq",
        ),
        ("residue atom shift probability\n5 H 8.31 95\n", "line 2: has a probability of 95"),
        ("residue atom shift\nfive H 8.31\n", "line 2: expected a residue"),
        ("residue atom shift\n5 <b> 8.31\n", "line 2: .* is not the name of an atom"),
        ("5.HN 8.31 1\n5.N\n", "line 2: expected a row like"),
        (FORMS["nef"].replace("@7 H 7.1\nstop_\nsave_\n", "7 H"), "line 3: has a loop that is cut"),
        ("H N height\n8.31 120.1 5\n", "is not a list of assigned shifts"),
    ],
)
def test_faults(write, text, message):
    with pytest.raises(InputError, match=message):
        read_shifts(write(text), SEQUENCE)


def test_second_shift_of_an_atom_is_reported(write):
    with pytest.warns(DataWarning, match="line 3: H of residue 5 has a second shift"):
        assert [s.shift for s in read_shifts(write("residue atom shift\n5 H 8.3\n5 H 7\n"))] == [
            8.3
        ]


def test_peak_lists_are_not_shift_lists(write):
    assert is_shift_list(write(FORMS["xeasy"]))
    assert not is_shift_list(write("Assignment w1 w2\nA5N-H 120.1 8.31\n"))
    assert not is_shift_list(write("residue\tN\tH\nA5N-H\t120.1\t8.31\n"))


@pytest.mark.filterwarnings("ignore::spinloom.model.errors.DataWarning")
@pytest.mark.parametrize(
    ("file", "residue", "atom", "shift"),
    [
        ("ccpn2/P3a_ccpn_resonances.txt", 310, "CB", 19.3785),
        ("ccpn2/P3a_ccpn_shift_table.txt", 237, "N", 124.63832),
        ("sparky/P3a_sparky_shifts.txt", 236, "HB3", 2.271),
        ("xeasy/P3a_Xeasy_shifts.txt", 236, "CA", 62.837),
        ("xeasy/basic_shifts.prot", 2, "HE%", 3.778),
        ("nmrpipe/P3a_nmrpipe_shifts.tab", 2, "H", 8.9),
        ("nmrpipe/ns3_S135A_BMRB1.txt", 31, "HD1%", 0.84),
        ("nmrview/ppm.out", 2, "HG2%", 0.814),
        ("nmrstar/bmr5387_3.str.txt", 1, "HBy", 2.06),
        ("nmrstar/bmr6699_v2.1_refdb.str", 2, "N", 119.23),
    ],
)
def test_real_files(reference, file, residue, atom, shift):
    shifts = read_shifts(reference / "formats" / file)
    assert [s.shift for s in shifts if (s.residue, s.atom) == (residue, atom)] == [shift]


def test_two_programs_agree_on_one_protein(reference):
    ccpn, sparky = (
        {(s.residue, s.residue_type, s.atom): s.shift for s in read_shifts(reference / file)}
        for file in (
            "formats/ccpn2/P3a_ccpn_shift_table.txt",
            "formats/sparky/P3a_sparky_shifts.txt",
        )
    )
    shared = ccpn.keys() & sparky.keys()
    assert len(shared) > 440
    assert all(abs(ccpn[key] - sparky[key]) < 0.001 for key in shared)


@pytest.mark.parametrize(
    "text",
    [
        "Assignment w1 w2\nA5N-H 120.1 8.31\n?-? 110.0 7.5\n",
        "Assignment w1 w2\nA5 120.1 8.31\n",
        "Assignment w1 w2 w3\nA5N-?-A5H 120.1 52.0 8.31\nA5N-?-A5H 120.12 45.0 8.32\n",
    ],
)
def test_an_assigned_peak_list_gives_its_shifts(write, text):
    shifts = read_shifts(write(text), SEQUENCE)
    assert [(s.residue, s.atom, s.shift) for s in shifts] == [(5, "N", 120.1), (5, "H", 8.31)]


@pytest.mark.parametrize("half", "XY")
def test_ucbshift_with_one_predictor(write, saved_as, half):
    text = f"RESNUM,RESNAME,H_{half},HB_{half},N_{half}\n5,ALA,8.31,1.39,\n"
    assert read_shifts(write(saved_as(text)), SEQUENCE) == EXPECTED


@pytest.mark.filterwarnings("error")
def test_shiftx2_calls_an_oxidised_cysteine_b(write):
    shifts = read_shifts(write("NUM,RES,ATOMNAME,SHIFT\n4,A,CB,19.1\n5,B,CB,41.2\n"))
    assert [(s.residue, s.residue_type, s.shift) for s in shifts] == [
        (4, "A", 19.1),
        (5, "C", 41.2),
    ]
