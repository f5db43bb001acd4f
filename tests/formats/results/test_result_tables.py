import numpy as np

from spinloom.formats.results.tables import read_result_table, write_table


def test_cells_keep_their_form_beside_gaps_and_other_types(tmp_path):
    rows = [(1, -0.00001, True, "NA"), (None, 2, None, 'a "b"'), (np.int64(3), None, False, "=A1")]
    write_table(tmp_path / "t.tsv", ("n", "x", "ok", "note"), iter(rows))
    assert (tmp_path / "t.tsv").read_bytes() == (
        b'n\tx\tok\tnote\n1\t0.0000\tyes\tNA\n\t2\t\t"a ""b"""\n3\t\tno\t\'=A1\n'
    )
    assert list(read_result_table(tmp_path / "t.tsv").note) == [row[3] for row in rows]


def test_a_table_without_rows_has_its_header(tmp_path):
    write_table(tmp_path / "t.tsv", ("system", "score"), [])
    assert (tmp_path / "t.tsv").read_text() == "system\tscore\n"
    assert read_result_table(tmp_path / "t.tsv").empty


def test_names_of_spin_systems_stay_text(tmp_path):
    for name, column in (("spin_systems.tsv", "id"), ("links.tsv", "system")):
        write_table(tmp_path / name, (column, "shift"), [("007", 8.0), ("1e3", 9.0)])
        table = read_result_table(tmp_path / name)
        assert table.to_dict("list") == {column: ["007", "1e3"], "shift": [8.0, 9.0]}
