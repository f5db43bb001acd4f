from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.noe.lines import Lines


def test_lines_take_their_own_carbon_and_merge_where_they_coincide():
    given = {"CDx": 22.0, "CDy": 25.0, "HDx%": 0.8, "HDy%": 0.8, "HB2": 1.5, "HB3": 1.5, "CB": 42}
    shifts = [AssignedShift(1, "L", atom, ppm, 1.0) for atom, ppm in (given | {"HG": 1.4}).items()]
    lines = Lines(ProteinSequence("L"), shifts)
    assert [(line.name, line.heavy) for line in lines.all] == [
        ("HDx%", "CDx"), ("HDy%", "CDy"), ("HB%", "CB"), ("HG", "CG"),
    ]  # fmt: skip
    assert lines.protons.tolist() == [3, 3, 2, 1]
    assert (lines.heavy_doubt > 0).tolist() == [False, False, False, True]
