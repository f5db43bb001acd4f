import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.formats.shifts.mars import read_mars
from spinloom.model.errors import InputError
from spinloom.spin_systems.tables import spin_systems_from_table

HEADER = ["H", "N", "CA", "CA-1", "CB", "CO-1"]
ROWS = [
    ["PR_7", "8.51", "124.62", "52.31", "62.85", "19.15", "176.4"],
    ["PR_8", "7.85", "109.01", "45.2", "52.31", "-", "177.7"],
]
PLAIN = "\n".join("  ".join(row) for row in [HEADER, *ROWS])


def read(folder, text, encoding="utf-8"):
    (folder / "mars.tab").write_bytes(text.encode(encoding))
    return read_mars(folder / "mars.tab")


def test_rows_become_spin_systems(tmp_path):
    alanine, glycine = spin_systems_from_table(read(tmp_path, PLAIN), keep_labels=False)
    assert (alanine.id, alanine.fixed_residue) == ("PR_7", None)
    assert alanine.readings[0].shifts("C", -1) == [176.4]
    assert not alanine.readings[0].evidence
    assert glycine.readings[0].evidence[0].log_likelihood["G"] > 0
    assert spin_systems_from_table(read(tmp_path, PLAIN), keep_labels=True)[1].fixed_residue == 8


@given(
    st.sampled_from([" ", "\t", ";", ","]),
    st.sampled_from([[], [""], ["name"]]),
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "Protéine H and N shifts\r\n\r\n"]),
)
def test_any_ordinary_spelling_reads_alike(tmp_path_factory, separator, corner, encoding, title):
    folder = tmp_path_factory.mktemp("mars")
    text = "\r\n".join(map(separator.join, [corner + [n.lower() for n in HEADER], *ROWS]))
    text = title + (text.replace(".", ",") if separator == ";" else text)
    found, plain = read(folder, text, encoding), read(folder, PLAIN)
    assert [(r.name, r.shifts) for r in found.rows] == [(r.name, r.shifts) for r in plain.rows]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("CB", "CX", 'line 1: has the unknown column "CX"'),
        ("CB", "CA", 'line 1: has a second column "CA"'),
        ("PR_8", "PR_7", 'line 3: repeats the name "PR_7"'),
        ("  -", "", "line 3: has 6 entries for 7 columns"),
        ("45.2", "45.2x", "line 3: expected a number"),
        ("H  N", "N  H", r"line 2: 8.51 ppm is no shift of N\(i\)"),
        (PLAIN, "some notes", "is not a MARS table"),
    ],
)
def test_faults_are_named_with_their_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        spin_systems_from_table(read(tmp_path, PLAIN.replace(old, new)), keep_labels=False)


def test_names_may_stand_anywhere_or_nowhere(tmp_path):
    moved = read(tmp_path, "note,H,N,id\nweak,8.51,124.62,A7\n").rows[0]
    unnamed = read(tmp_path, "H N\n8.51 124.62\n").rows[0]
    assert moved.shifts == unnamed.shifts == {("H", 0): 8.51, ("N", 0): 124.62}
    assert (moved.residue, unnamed.residue) == (7, None)


def test_real_tables(reference):
    short = read_mars(reference / "formats" / "mars" / "sec5_short.txt")
    assert [len(row.shifts) for row in short.rows] == [6, 2, 6, 6, 6]
    second = read_mars(reference / "formats" / "mars" / "P3a_mars_shifts.txt").rows[1]
    assert (second.residue, second.shifts["CB", -1], second.shifts["HA", 0]) == (
        237,
        32.269,
        4.27742,
    )
