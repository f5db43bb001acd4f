import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.formats.results.hsqc import read_amide_peaks, write_amide_peaks
from spinloom.model.amide_peak import AmidePeak
from spinloom.model.errors import InputError


def figures(low, high):
    return st.integers(int(low * 1000), int(high * 1000)).map(lambda value: value / 1000)


PEAKS = st.builds(
    AmidePeak,
    id=st.integers(1, 999),
    h=figures(5, 12),
    n=figures(100, 135),
    snr=figures(-500, 500),
    kind=st.sampled_from(["backbone", "indole", "nh2", "arginine", "artifact"]),
    width_h=figures(0.01, 0.1),
    width_n=figures(0.1, 1),
    n_unfolded=figures(70, 140),
    overlapped=st.booleans(),
    note=st.sampled_from(["", "weak", "pairs with H 7.55"]),
)


@given(st.lists(PEAKS, max_size=5, unique_by=lambda peak: peak.id))
def test_round_trip(tmp_path_factory, peaks):
    path = tmp_path_factory.mktemp("peaks") / "peaks.tsv"
    write_amide_peaks(path, peaks)
    assert read_amide_peaks(path) == peaks


def test_a_table_saved_from_a_spreadsheet(tmp_path):
    path = tmp_path / "peaks.csv"
    path.write_text(
        "My peaks\r\nID;h;n;SNR;Kind\r\n7;8,25;120,5;40;Backbone\r\n", encoding="utf-16"
    )
    (peak,) = read_amide_peaks(path)
    assert (peak.id, peak.h, peak.n_unfolded, peak.kind) == (7, 8.25, 120.5, "backbone")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2 8.1 120 30 noise", "line 3: .*noise.* is not a kind"),
        ("1 8.1 120 30 nh2", "line 3: the id 1 is used twice"),
        ("2 x 120 30 nh2", "line 3: expected a number"),
    ],
)
def test_errors_name_the_line(tmp_path, row, message):
    path = tmp_path / "peaks.tsv"
    path.write_text(f"id H N snr kind\n1 8.0 119 20 backbone\n{row}\n")
    with pytest.raises(InputError, match=message):
        read_amide_peaks(path)


def test_a_spreadsheets_true_is_a_yes(write):
    rows = [f"{k},8.{k},120,50,backbone,{word}" for k, word in enumerate(["TRUE", "FALSE", "yes"])]
    peaks = read_amide_peaks(write("\n".join(["id,H,N,snr,kind,overlapped", *rows])))
    assert [peak.overlapped for peak in peaks] == [True, False, True]
