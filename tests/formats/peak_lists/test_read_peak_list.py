from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spinloom.formats.disk import limits
from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.proteins.sequences import read_sequence
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.peak_list import AtomLabel

SHIFTS, HEIGHTS = [[8.31, 120.125], [7.5, 109.0]], [2500.0, -1000.0]


def star_loop(category, tags, rows):
    return "loop_\n" + "".join(f"_{category}.{tag}\n" for tag in tags.split()) + rows + "\nstop_\n"


def nef_spectrum(name, experiment, rows):
    tags = "index peak_id height position_1 position_2 sequence_code_1 residue_name_1 atom_name_1"
    head = f"save_nef_nmr_spectrum_{name}\n_nef_nmr_spectrum.experiment_type '{experiment}'\n"
    return head + star_loop("nef_peak", tags, rows) + "save_\n"


NEF_ROWS = "1 1 2500 8.31 120.125 5 ALA H\n2 2 -1e3 7.5 109.0 6 GLY H\n3 2 -1e3 7.5 109.0 9 GLY H"
FORMS = {
    "table": "label\tH\tN\theight\nA5N-H\t8.31\t120.125\t2500\n\t7.5\t109.0\t-1000\n",
    "semicolons": "Label;1H (ppm);15N (ppm);Intensity\n"
    "A5H-N;8,31;120,125;2,5E+03\n;7,5;109;-1000\n",
    "no header": "A5H-N 8.31 120.125 2500\n?-? 7.5 109.0 -1000\n",
    "ccpn": "#\tPosition F1\tPosition F2\tAssign F1\tAssign F2\tHeight\tDetails\n"
    "1\t8.31\t120.125\t 5AlaH\t 5AlaN\t2500\ta b\n2\t7.5\t109.0\tNone\t{3}[4]\t-1000\tNone\n",
    "sparky": "Assignment    w1       w2     Volume     Data Height Note\n\n"
    "    A5HN-N  8.31  120.125   1.00e+06 ga         2500 a note\n"
    "       ?-?  7.50  109.000                      -1000\n",
    "sparky, split": ";Assignment;w1;w2;Data;Height\n"
    "A5HN-N;8,31;120,125;2500\n;?-?;7,5;109;-1000\n",
    "sparky, grid": "Assignment\tw1\tw2\tVolume\tData Height\n"
    "A5HN-N\t8.31\t120.125\t7\t2500\n\t7.5\t109\t\t-1000\n",
    "xeasy": "# Number of dimensions 2\n#INAME 1 H\n#INAME 2 N\n"
    "1 8.310 120.125 1 U 2.5e+03 0.0 e 0 H.5 N.5 #MAP 3\n"
    "2 7.500 109.000 1 U -1.0e+03 0.0 e 0 H.6 N.6\n H.9 N.9 #VC 0.4\n",
    "xeasy, no header": "1 8,310 120,125 1 U 2500 0 e 0 H.5 N.5\n"
    "2 7,5 109,0 1 U -1000 0 e 0 12 13\n",
    "nmrpipe": "REMARK x\nVARS INDEX X_PPM Y_PPM HEIGHT ASS\nFORMAT %d %f %f %e %s\nNULLSTRING *\n"
    "1 8.31 120.125 +2.5e+03 A5HN-N\n2 7.5 109.0 -1e+03 *\n",
    "nmrview": "label dataset sw sf\nHN N\nx.nv\n1 2\n600 60\n"
    "HN.L HN.P N.L N.P vol int stat comment\n"
    "0 {5.hn} 8.31 {5.n} 120.125 0 2500 0 {a b}\n1 {} 1.0 {} 1.0 0 1 -1 {}\n"
    "2 {} 7.5 {?} 109.0 0 -1000 0 {}\n",
    "nef": "data_x\n" + nef_spectrum("a", "HSQC", NEF_ROWS),
    "nmr-star": "data_x\nsave_peaks\n"
    + star_loop("Peak_general_char", "Peak_ID Intensity_val", "1 2500\n2 -1000")
    + star_loop(
        "Peak_char",
        "Peak_ID Spectral_dim_ID Chem_shift_val",
        "1 1 8.31 1 2 120.125 2 1 7.5 2 2 109",
    )
    + star_loop("Assigned_peak_chem_shift", "Peak_ID Spectral_dim_ID Seq_ID Atom_ID", "1 1 5 H")
    + "save_\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(write, saved_as, form):
    peaks = read_peak_list(write(saved_as(FORMS[form])))
    assert (peaks.shifts.tolist(), peaks.heights.tolist()) == (SHIFTS, HEIGHTS)
    first = peaks.assignments[0][0]
    assert (first.residue, first.atom, peaks.assignments[1]) == (5, "H", (None, None))
    assert peaks.labels[0] and not peaks.labels[1]


def test_cross_sections_keep_their_basis_and_lines(write):
    peaks = read_peak_list(write("Basis,CO,N,noise,height\n\n7.0,175.1,120.2,0.5,-3.5\n"))
    assert (peaks.columns, peaks.nuclei, peaks.lines) == (("CO", "N"), ("C", "N"), (3,))
    assert peaks.extra["basis"] == ("7",)


def test_five_dimensions_may_repeat_a_name(write):
    peaks = read_peak_list(write("CA\tCO\tN\tCO\tN\n55.1\t175.1\t120.2\t176.3\t118.4\n"))
    assert peaks.shifts.tolist() == [[55.1, 175.1, 120.2, 176.3, 118.4]]
    assert peaks.heights is None


def test_label_with_only_a_residue(write):
    peaks = read_peak_list(write("name H N\nAla5 8.31 120.1\n"))
    assert peaks.assignments == ((AtomLabel(5, "A", ""),) * 2,)


def test_names_that_contradict_the_shifts_are_dropped(write):
    with pytest.warns(DataWarning, match="does not fit"):
        assert read_peak_list(write("N H\n8.31 120.1\n")).nuclei == ("", "")


def test_one_of_several_spectra_is_chosen_by_name_or_experiment(write):
    other = nef_spectrum("b", "HN(CO)CA", "1 1 5 9.0 130.0 . . .")
    path = write("data_x\n" + nef_spectrum("a", "15N HSQC/HMQC", NEF_ROWS) + other)
    assert [len(read_peak_list(path, name)) for name in ("A", "HSQC", "b", "HNCOCA")] == [
        2,
        2,
        1,
        1,
    ]
    with pytest.raises(InputError, match=r"(?s)2 peak lists.*`spectrum:`, from a, b"):
        read_peak_list(path, "HNCA")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Assignment w1 w2 w3\n\n?-? 8.31 119.2\n",
            'line 3: expected 3 shifts, found "\\?-\\? 8.31',
        ),
        ("H\tN\n8.31\t120.1\n8.2\tnan\n", 'line 3: expected a number in column "N"'),
        ("H\tN\n4983.2\t7533.6\n", "line 2: has 4983.2 where a shift in ppm should be"),
        (
            FORMS["xeasy"] + "3 7.1 1 U 1.0 0.0 e 0\n",
            "line 7: expected an XEASY peak with 2 shifts",
        ),
        (FORMS["nmrview"] + "3 {} 7.5\n", "line 10: expected 9 values"),
        ("VARS INDEX X_AXIS Y_AXIS\n1 2.0 3.0\n", "needs X_PPM and Y_PPM"),
        ("H\tN\theight\n", "holds no peaks"),
        ("residue atom shift\n5 H 8.31\n", "is a list of assigned shifts"),
        (" H N CA CA-1 CB CB-1\nPR_1 8.5 133.2 61.1 59.2 33.2 37.3\n", "experiment: MARS"),
        (">protein\nMQIF\n", "is not a peak list in a known format"),
    ],
)
def test_faults(write, text, message):
    with pytest.raises(InputError, match=message):
        read_peak_list(write(text))


@pytest.mark.parametrize("count", [11, 40])
def test_too_many_peaks(write, monkeypatch, count):
    monkeypatch.setattr(limits, "PEAKS", 10)
    with pytest.raises(InputError, match="the limit is 10"):
        read_peak_list(write("H N\n" + "8.1 120.1\n" * count))


@pytest.mark.filterwarnings("ignore::spinloom.model.errors.DataWarning")
@settings(max_examples=300)
@given(
    st.sampled_from(list(FORMS.values())),
    st.lists(
        st.tuples(
            st.integers(0, 400), st.integers(0, 30), st.text('01.,;-e#"{ \t\nHw_', max_size=4)
        ),
        max_size=3,
    ),
)
def test_damage_gives_an_error_or_a_whole_list(tmp_path_factory, text, edits):
    for position, length, replacement in edits:
        start = position % (len(text) + 1)
        text = text[:start] + replacement + text[start + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.txt"
    path.write_text(text)
    for other_reader in (read_shifts, read_sequence):
        with suppress(InputError):
            other_reader(path)
    with suppress(InputError):
        peaks = read_peak_list(path)
        assert np.isfinite(peaks.shifts).all()
        assert len(peaks) == len(peaks.lines) == len(peaks.labels) == len(peaks.assignments)
        assert peaks.dimensions == len(peaks.columns) == len(peaks.assignments[0])


@pytest.mark.filterwarnings("ignore::spinloom.model.errors.DataWarning")
@pytest.mark.parametrize(
    ("file", "spectrum", "count", "first", "height"),
    [
        ("echidna/echidna_peaks.txt", "", 7, [122.836, 7.826], 48466),
        ("nef/CCPN_Sec5Part3.nef", "HNCACB", 337, [8.5949, 61.2088, 133.2503], 31367588),
        ("nef/ubiquitin_short_triple.nef", "k_ubi_n_hsqc`1`", 10, [9.0083, 128.1654], 33379428),
        ("nmrpipe/P3a_nmrpipe_peaks.tab", "", 73, [7.046, 128.988], 3866167),
        ("nmrpipe/gb3_assigned.tab", "", 53, [8.299, 123.811], 83780660),
        (
            "nmrstar/bmr15317_with_NOESY_peak_lists.str",
            "4D",
            867,
            [13.83, 28.674, 1.601, 4.649],
            169366,
        ),
        ("nmrview/4peaks.xpk", "", 3, [10.405, 8.796, 132.49], 0.38),
        ("nmrview/joe_clic.xpk", "", 1, [8.15968, 126.97411], 0.0368),
        ("sparky/CONCACX.txt", "", 3, [175.458, 116.194, 62.591, 62.54], None),
        ("sparky/sparky_manual_full_comment.peaks", "", 5, [4.905, 8.01], 7.15e6),
        ("xeasy/basic.peaks", "", 3, [8.731, 8.723, 115.265], 5.5),
        ("xeasy/flya_CBCANH.peaks", "", 94, [9.409, 60.729, 129.66], 3.893972),
    ],
)
def test_real_files(reference, file, spectrum, count, first, height):
    peaks = read_peak_list(reference / "formats" / file, spectrum)
    assert len(peaks) == count
    assert peaks.shifts[0] == pytest.approx(first, abs=1e-4)
    assert (None if peaks.heights is None else peaks.heights[0]) == height


@pytest.mark.filterwarnings("ignore::spinloom.model.errors.DataWarning")
def test_one_list_from_three_programs(reference):
    files = ("ccpn2/P3a_hncacb.txt", "sparky/P3a_hncacb_sparky.txt", "xeasy/P3a_hncacb_Xeasy.txt")
    ccpn, *others = (read_peak_list(reference / "formats" / file) for file in files)
    for other in others:
        assert np.sort(other.shifts) == pytest.approx(np.sort(ccpn.shifts), abs=6e-4)
        assert other.heights == pytest.approx(ccpn.heights, rel=0.006)
    assert ccpn.assignments[0][0] == others[0].assignments[0][0] == AtomLabel(261, "I", "CA")


@pytest.mark.filterwarnings("ignore::spinloom.model.errors.DataWarning")
def test_a_real_list_with_a_placeholder_peak(reference):
    assert len(read_peak_list(reference / "formats/nef/2l9r_docr.nef", "nnoe_final")) == 949


def test_nmrpipes_noise_and_truncation_artifacts_are_no_peaks(write):
    rows = "".join(f"{kind} 8.{kind} 120.1 {kind}\n" for kind in (1, 2, 3))
    with pytest.warns(DataWarning, match="2 rows"):
        peaks = read_peak_list(write("VARS INDEX X_PPM Y_PPM TYPE\n" + rows))
    assert peaks.shifts.tolist() == [[8.1, 120.1]]
