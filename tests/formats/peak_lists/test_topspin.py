import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.cli.main import main
from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.settings.config import load_settings
from spinloom.model.errors import InputError
from tests.formats.spectra.test_read_spectrum import bruker_folder


def xml(peaks, more='intensity="-2.5E4"'):
    count = len(peaks[0])
    rows = (" ".join(f'F{k}="{ppm}"' for k, ppm in enumerate(peak, 1)) for peak in peaks)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<PeakList modified="2020-01-01T10:00:00">\n'
        f'<PeakList{count}D>\n<PeakList{count}DHeader expNo="1" owner="Zoé">\n'
        f"<PeakPickDetails>F1=1 ppm</PeakPickDetails></PeakList{count}DHeader>\n"
        + "".join(f'  <Peak{count}D {row} {more} type="0"/>\n' for row in rows)
        + f"</PeakList{count}D>\n</PeakList>\n"
    )


def test_shifts_heights_and_labels(write, saved_as):
    text = xml([(119.4, 9.02)], 'annotation="S2" intensity="-2.5E4"')
    peaks = read_peak_list(write(saved_as(text)))
    assert (peaks.shifts.tolist(), peaks.heights.tolist()) == ([[119.4, 9.02]], [-25000])
    assert peaks.assignments[0][0].residue == 2


@given(st.lists(st.tuples(*[st.floats(-5, 200)] * 3), min_size=1), st.integers(2, 3))
def test_any_list_reads_back(tmp_path_factory, peaks, count):
    peaks, path = [list(peak[:count]) for peak in peaks], tmp_path_factory.getbasetemp() / "any.xml"
    path.write_bytes(xml(peaks).encode())
    assert read_peak_list(path).shifts.tolist() == peaks


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xml([(119.4, 9.02)])[:-40], "line 6: is damaged or cut short"),
        (xml([(9.02,)]), "1D spectrum"),
        (xml([(119.4, "x")]), "line 6: "),
        ("<PeakList/>", "holds no peaks"),
    ],
    ids=["cut", "1D", "no number", "empty"],
)
def test_faults(write, text, message):
    with pytest.raises(InputError, match=message):
        read_peak_list(write(text))


def test_init_takes_one_list_of_an_experiment_that_has_no_spectrum(write, tmp_path, capsys):
    amides = [(130 - k, 7 + k / 10) for k in range(25)]
    bruker_folder(tmp_path / "1")
    write(xml(amides), "1/pdata/1/peaklist.xml")
    for number, program in ((2, "hncacogp3d"), (3, "hncogprc3d1")):
        write(f"##$PULPROG= <{program}>\n", f"{number}/acqus")
        write(xml(amides), f"{number}/pdata/1/peaklist.xml")
        write(xml([(175.5, *amide) for amide in amides]), f"{number}/pdata/2/peaklist.xml")
    assert main(["init", str(tmp_path)]) == 0
    settings, printed = load_settings(tmp_path / "config.yaml"), capsys.readouterr().out
    assert settings.hsqc == "1"
    assert [(e.experiment, e.file) for e in settings.peak_lists] == [
        ("HNCACO", "2/pdata/2/peaklist.xml")
    ]
    assert "1/pdata/1/peaklist.xml: 1/pdata/1/2rr stands for this experiment" in printed
    assert "3/pdata/2/peaklist.xml: by its name it is an experiment that measures" in printed
    assert "not recorded" not in printed
