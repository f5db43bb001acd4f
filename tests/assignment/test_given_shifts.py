from dataclasses import replace

import numpy as np
import pytest

from spinloom.assignment.given_shifts import usable_shifts, with_gaps_filled
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.statistics.drawing import draw_shifts

SEQUENCE = ProteinSequence("MAEKGLTVDSIPFRAGLEY")
SHIFTS = draw_shifts(SEQUENCE, np.random.default_rng(1))


def test_a_few_odd_shifts_are_named_and_only_impossible_atoms_are_left_out():
    odd = [AssignedShift(12, "P", "H", 8.1, 1.0), AssignedShift(13, "F", "HZ", 0.2, 1.0)]
    with pytest.warns(DataWarning) as caught:
        assert usable_shifts(SHIFTS + odd, SEQUENCE, "mine.tsv") == [*SHIFTS, odd[1]]
    assert ["P12 H at 8.1" in str(caught[0].message), "F13 HZ" in str(caught[1].message)] == [1, 1]


def test_a_list_without_types_is_refused_if_its_numbering_is_off(tmp_path):
    rows = (f"{k} {s.shift:.3f} 0.000 {s.atom} {s.residue + 1}\n" for k, s in enumerate(SHIFTS, 1))
    (tmp_path / "a.prot").write_text("".join(rows))
    with pytest.raises(InputError, match=r"(?s)a\.prot: does not fit the sequence.*first_residue"):
        usable_shifts(read_shifts(tmp_path / "a.prot", SEQUENCE), SEQUENCE, "a.prot")


def test_our_shifts_fill_only_gaps_and_move_to_the_given_referencing():
    given = [s for s in SHIFTS if s.atom != "C" and s.residue != 7]
    given = [replace(s, atom={"HBx": "HB3", "HBy": "HB2"}.get(s.atom, s.atom)) for s in given]
    own = [replace(s, shift=s.shift - 2.7 * (s.atom[0] == "C"), probability=0.9) for s in SHIFTS]
    own = [replace(s, shift=s.shift + 1) if (s.residue, s.atom) == (4, "H") else s for s in own]
    with pytest.warns(DataWarning, match="in residues 4. The given ones are used"):
        filled = with_gaps_filled(given, own)
    assert [s for s in filled if s.probability == 1] == given
    added = {(s.residue, s.atom): s.shift for s in filled if s.probability < 1}
    gaps = [s for s in SHIFTS if (s.atom == "C" or s.residue == 7) and s.residue != 4]
    assert added == pytest.approx({(s.residue, s.atom): s.shift for s in gaps})
