import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.formats.shifts.talos import read_talos
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.model.torsions import GivenTorsion

SEQUENCE = ProteinSequence("MCHGA", 0)
HEADER = """REMARK Prediction Summary
DATA FIRST_RESID 0
DATA SEQUENCE MchGA

VARS   RESID RESNAME PHI PSI DPHI DPSI DIST S2 COUNT CS_COUNT CLASS
FORMAT %4d %s %8.3f %8.3f %8.3f %8.3f %8.3f %5.3f %2d %2d %s

"""
TABLE = f"""{HEADER}   0 M 9999.000 9999.000    0.000    0.000    0.000 0.000  0  7 None
   1 c  -91.500  135.250    9.000   11.000    0.310 0.860 25 13 Strong
   2 h  -70.000  -20.000   30.000   40.000    0.910 0.810  5 17 Warn
   3 G   85.000    5.000   10.000   12.000    0.550 0.450  9 16 Dyn
"""


def read(folder, text, encoding="utf-8"):
    (folder / "pred.tab").write_text(text, encoding=encoding)
    return read_talos(folder / "pred.tab", SEQUENCE)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_classes(tmp_path, encoding):
    rows = read(tmp_path, TABLE, encoding)
    assert [row for row in rows if row.confident] == [
        GivenTorsion(1, -91.5, 135.25, 9, 11, True, False, 0.86)
    ]
    assert [row.residue for row in rows if row.flexible] == [3]


def test_a_plain_table(tmp_path):
    (row,) = read(tmp_path, "Resid;Resname;Phi;Psi\n1;Cys;-91,5;320\n")
    assert (row.residue, row.phi, row.psi, row.confident) == (1, -91.5, -40, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("1 c", "1 K"), 'line 9: residue 1 is "K" here and C in the sequence'),
        (TABLE.replace("3 G", "7 G"), "line 11: residue 7 lies outside"),
        (TABLE.replace("2 h", "1 C"), "listed twice"),
        (TABLE.replace("-91.500", "-9x"), "line 9: expected a number"),
        (TABLE.replace("-91.500", "-915.0"), "not in degrees"),
        (TABLE.replace("Strong", "Fine"), "not a class"),
        (HEADER, "no residues"),
        ("VARS RESID RESNAME ATOMNAME SHIFT\n1 C CA 55.0\n", "Give the pred.tab"),
        ("", "is empty"),
    ],
)
def test_errors_name_the_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_table_without_restraints_is_doubted(tmp_path):
    with pytest.warns(DataWarning, match="no restraint"):
        read(tmp_path, TABLE.replace("Strong", "Warn"))


@pytest.mark.filterwarnings("ignore")
@given(st.integers(0, len(TABLE)), st.text(max_size=5))
def test_a_damaged_table_is_read_or_refused(tmp_path_factory, place, noise):
    try:
        rows = read(tmp_path_factory.getbasetemp(), TABLE[:place] + noise + TABLE[place + 3 :])
    except InputError as error:
        assert "pred.tab" in str(error)
    else:
        assert all(row.residue in SEQUENCE.residues and abs(row.phi) <= 180 for row in rows)
