import pytest

from spinloom.formats.results.tables import write_table
from spinloom.formats.syntax.table import read_table
from spinloom.model.errors import InputError

NAMES = ["residue", "atom", "shift"]


def values(path):
    table = read_table(path, NAMES)
    residue, atom, shift = map(table.require, NAMES)
    return [
        (table.integer(row, residue), row.cells[atom].upper(), table.number(row, shift))
        for row in table.rows
    ]


CLEAN, VALUES = (
    "residue\tatom\tshift\n1\tCA\t54.450\n2\tH\t8.9\n",
    [(1, "CA", 54.45), (2, "H", 8.9)],
)


def test_ways_of_saving(write, saved_as):
    assert values(write(saved_as(CLEAN))) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "residue;atom;shift;;\n1;CA;54,450;;\n;;;;\n2;H;8,9;;\n",
        "sep=;\nShift list;;\nResidue;Atom;Shift (ppm)\n1;CA;54,450\n2;H;8,9\n",
        '"residue","atom","shift"\n"1","CA","54,450"\n"2","H","8,9"\n',
        "residue, atom, shift\n1, CA, 54.45\n2, H, 8.9\n",
        "the shift of each atom\n  residue  atom  shift\n  1  CA  54,45\n  2  H  8,9\n",
        "# residue atom shift\n1 CA 54.45\n# a comment\n2 H 8.9\n",
        "residue\tatom\tshift\n1\tCA\t\t54.45\n2  H 8.9\n",
        "shift\tnote\tatom\tresidue\n54.45\t\tCA\t1.0\n"
        "shift\tnote\tatom\tresidue\n8.9\ta b\tH\t2\n",
        ",residue,atom,shift\n0,1,CA,54.45\n1,2,H,8.9\n",
    ],
)
def test_layouts(write, text):
    assert values(write(text)) == VALUES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("residue,atom,shift\n\n1,CA,54,45\n", r"(?s)line 3: has 4 values.*Decimal commas"),
        (CLEAN + "3\tN\t1,234\n", r"line 4: .* is ambiguous"),
        (
            CLEAN + "3\tN\tabout 5\n",
            r'line 4: expected a number in column "shift", found "about 5"',
        ),
        (CLEAN + "3\tN\n", "line 4: .*found nothing"),
        (CLEAN + "#REF!\tN\t120.1\n", "line 4: expected a whole number"),
        ("residue\tatom\n1\tCA\n", "line 1: has no column `shift`"),
        ("residue\tatom\tshift\tShift\n1\tCA\t1\t2\n", "two columns named"),
        ("1\tCA\t54.45\n", "has no header row"),
        (" \n", "is empty"),
    ],
)
def test_faults_name_their_line(write, text, message):
    with pytest.raises(InputError, match=message):
        values(write(text))


def test_own_tables_read_back(tmp_path):
    rows = [("=SUM(A1)", 1), ('a "b"\tc', 2), ("", 3)]
    write_table(tmp_path / "t.tsv", ["label", "n"], rows)
    table = read_table(tmp_path / "t.tsv", ["label", "n"])
    assert [(row.cells[0], table.integer(row, 1)) for row in table.rows] == rows
