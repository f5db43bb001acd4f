import pytest

from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.shifts.lists import read_shifts
from spinloom.formats.shifts.mars import read_mars
from spinloom.model.errors import DataWarning, InputError

NEF = "data_x\nsave_s\nloop_\n_nef_peak.peak_id\n_nef_peak.position_1\n_nef_peak.position_2\n"

# The reader, the text around the rows, a good row and a bad one.
LISTS = {
    "sparky": (read_peak_list, "Assignment w1 w2\n{}", "?-? 120.1 8.{}", "A{}N-H"),
    "table": (read_peak_list, "H,N\n{}", "8.{},120.1", "8.{},"),
    "table, long row": (read_peak_list, "H,N\n{}", "8.{},120.1", "8,{},120.1"),
    "table, height": (read_peak_list, "H,N,height\n{}", "8.{},120.1,5", "8.{},120.1,#REF!"),
    "xeasy": (read_peak_list, "{}", "{} 8.3 120.1 1 U 2.5e3 0 e 0", "{} 8.3"),
    "nmrpipe": (read_peak_list, "VARS INDEX X_PPM Y_PPM\n{}", "{} 8.3 120.1", "{} -666 120.1"),
    "nmrview": (read_peak_list, "H.L H.P N.L N.P int\n{}", "{} ? 8.3 ? 120.1 5", "{} ?"),
    "nef": (read_peak_list, NEF + "{}\nstop_\nsave_\n", "{} 8.3 120.1", "{} 999 999"),
    "shifts": (read_shifts, "residue atom shift\n{}", "{} H 8.3", "{} H weak"),
    "shifts by residue": (read_shifts, "residue,H,N\n{}", "{},8.3,", "{},weak,"),
    "shifts, no header": (read_shifts, "{}", "{}.HN 8.31 1", "{}.HN"),
    "mars": (lambda path: read_mars(path).rows, "H N CA\n{}", "PR_{} 8.3 120.1 -", "PR_{} 8.3"),
}


@pytest.mark.parametrize("form", LISTS)
def test_one_bad_row_is_skipped_and_many_are_an_error(write, form):
    read, frame, good, bad = LISTS[form]

    def with_bad(*numbers):
        rows = ((bad if k in numbers else good).format(k) for k in range(1, 21))
        return read(write(frame.format("\n".join(rows))))

    with pytest.warns(DataWarning, match=r"input.txt, line \d+: .* This row is skipped"):
        assert len(with_bad(7)) == 19
    with pytest.raises(InputError, match=r"line \d+: .* 4 of 20 rows cannot be used"):
        with_bad(7, 9, 12, 15)
