import struct
import subprocess
import sys
import tracemalloc
from itertools import permutations

import nmrglue
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.formats.experiments.measurements import measurement_files, read_measurement
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.spectra import open_spectrum, read_spectrum, spectrum_files
from spinloom.formats.spectra.pipe import write_pipe
from spinloom.formats.spectra.series import pattern_of
from spinloom.model.errors import InputError
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import SpectrumEntry
from spinloom.model.spectrum import Axis, Spectrum

VALUES = np.random.default_rng(1).integers(-999, 999, (12, 20)).astype(np.float32)
SPECTRUM = Spectrum(VALUES, Axis(12, 130.0, -2.5, 60.8, "15N"), Axis(20, 10.0, -0.2, 600.0, "HN"))


def assert_same(found, expected=SPECTRUM):
    np.testing.assert_array_equal(found.intensities, expected.intensities)
    np.testing.assert_allclose(found.indirect.ppm, expected.indirect.ppm, atol=1e-4)
    np.testing.assert_allclose(found.direct.ppm, expected.direct.ppm, atol=1e-4)


def pipe_file(path, values=VALUES, **changes):
    """Our spectrum with header fields changed, by their names in nmrglue."""
    write_pipe(path, SPECTRUM)
    header = nmrglue.pipe.fdata2dic(np.fromfile(path, "<f4", 512)) | changes
    path.write_bytes(nmrglue.pipe.dic2fdata(header).tobytes() + values.tobytes())
    return path


def ucsf_file(path, values, axes):
    """`axes` holds a nucleus, points of a tile, MHz, sweep in Hz and the centre in ppm."""
    content = (b"UCSF NMR\0\0" + bytes([values.ndim, 1, 0, 2])).ljust(180, b"\0")
    for size, (nucleus, *rest) in zip(values.shape, axes, strict=True):
        content += struct.pack(">6shIIIfff", nucleus, 0, size, size, *rest).ljust(128, b"\0")
    path.write_bytes(content + tiled(values, [axis[1] for axis in axes]).astype(">f4").tobytes())
    return path


def tiled(values, tile):
    padded = np.pad(values, [(0, -size % t) for size, t in zip(values.shape, tile, strict=True)])
    starts = np.ndindex(*(size // t for size, t in zip(padded.shape, tile, strict=True)))
    blocks = (
        tuple(slice(k * t, (k + 1) * t) for k, t in zip(s, tile, strict=True)) for s in starts
    )
    return np.concatenate([padded[block].ravel() for block in blocks])


def bruker_folder(folder, **changes):
    pdata = folder / "pdata" / "1"
    pdata.mkdir(parents=True)
    (pdata / "2rr").write_bytes((4 * tiled(VALUES, (4, 10))).astype(">i4").tobytes())
    for name, axis, tile in (("procs", SPECTRUM.direct, 10), ("proc2s", SPECTRUM.indirect, 4)):
        values = {"SI": axis.size, "XDIM": tile, "OFFSET": axis.first_ppm, "SF": axis.mhz}
        values |= {"SW_p": axis.sweep_ppm * axis.mhz, "BYTORDP": 1, "NC_proc": -2, "FT_mod": 6}
        (pdata / name).write_text("".join(f"##${k}= {v}\n" for k, v in (values | changes).items()))
    return folder


N_AXIS, H_AXIS = (b"15N", 5, 60.8, 30 * 60.8, 115.0), (b"1H", 8, 600.0, 2400.0, 8.0)


def test_nmrglue_reads_what_we_write(tmp_path):
    write_pipe(tmp_path / "a.ft2", SPECTRUM)
    header, values = nmrglue.pipe.read(str(tmp_path / "a.ft2"))
    np.testing.assert_array_equal(values, VALUES)
    for dimension, axis in enumerate((SPECTRUM.indirect, SPECTRUM.direct)):
        scale = nmrglue.pipe.make_uc(header, values, dimension).ppm_scale()
        np.testing.assert_allclose(scale, axis.ppm, atol=1e-4)
    assert_same(read_spectrum(tmp_path / "a.ft2"))


def test_transposed_pipe(tmp_path):
    changes = {"FDDIMORDER1": 1, "FDDIMORDER2": 2, "FDSIZE": 12, "FDSPECNUM": 20, "FDTRANSPOSED": 1}
    assert_same(read_spectrum(pipe_file(tmp_path / "a", VALUES.T, **changes)))


def test_pipe_from_a_big_endian_machine(tmp_path):
    path = pipe_file(tmp_path / "a")
    np.fromfile(path, "<u4").byteswap().tofile(path)
    assert_same(read_spectrum(path))


def test_header_text_in_any_encoding(tmp_path):
    path = pipe_file(tmp_path / "a", FDTITLE="5 uM", FDUSERNAME="Muller", FDF3LABEL="uM")
    header = path.read_bytes()[:2048].replace(b"uM", b"\xb5M").replace(b"Mul", b"M\xfcl")
    path.write_bytes(header + VALUES.tobytes())
    assert_same(read_spectrum(path))
    assert_same(read_spectrum(ucsf_file(path, VALUES, [(b"\xb9N", *N_AXIS[1:]), H_AXIS])))


def test_pipe_and_ucsf_spare_the_slow_import_and_leave_nmrglue_whole(tmp_path):
    paths = pipe_file(tmp_path / "a"), ucsf_file(tmp_path / "b", VALUES, [N_AXIS, H_AXIS])
    code = """
import pathlib, sys
from spinloom.formats.spectra import read_spectrum
for name in sys.argv[1:]:
    read_spectrum(pathlib.Path(name))
assert "scipy.signal" not in sys.modules
import nmrglue
assert nmrglue.pipe.read(sys.argv[1]) and nmrglue.proc_base
"""
    subprocess.run([sys.executable, "-c", code, *paths], check=True)


def test_a_strip_takes_the_memory_of_a_strip(tmp_path):
    values = np.ones((256, 4096), np.float32)
    for path in (
        pipe_file(tmp_path / "a", values, FDSPECNUM=256, FDSIZE=4096),
        ucsf_file(tmp_path / "b", values, [N_AXIS, (b"1H", 64, *H_AXIS[2:])]),
        ucsf_file(tmp_path / "c", values, [N_AXIS, (b"1H", 4096, *H_AXIS[2:])]),
    ):
        plane = open_spectrum(path)
        tracemalloc.start()
        plane.read(60, 70)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < values.nbytes / 10


def test_pseudo_3d_gives_its_first_plane(tmp_path):
    series = np.stack([VALUES, VALUES / 2, VALUES / 4])
    stream = {"FDDIMCOUNT": 3, "FDPIPEFLAG": 1}
    assert_same(read_spectrum(pipe_file(tmp_path / "a", series, FDF3SIZE=3, **stream)))
    inner = {"FDDIMORDER2": 3, "FDDIMORDER3": 1, "FDSPECNUM": 3, "FDF3SIZE": 12}
    assert_same(read_spectrum(pipe_file(tmp_path / "b", series.swapaxes(0, 1), **inner, **stream)))
    sloppy = {"FDDIMCOUNT": 3, "FDF3SIZE": 3, "FDF3FTFLAG": 1, "FDF3OBS": 1, "FDF3SW": 3}
    assert_same(read_spectrum(pipe_file(tmp_path / "c", series, **sloppy)))
    with pytest.raises(InputError, match="is a 3D spectrum"):
        read_spectrum(pipe_file(tmp_path / "d", series, **sloppy | {"FDF3OBS": 151, "FDF3SW": 900}))


def test_rising_scale_is_turned_round(tmp_path):
    rising = Spectrum(VALUES[::-1], Axis(12, 102.5, 2.5, 60.8), SPECTRUM.direct)
    write_pipe(tmp_path / "a", rising)
    assert_same(read_spectrum(tmp_path / "a"))


def test_ucsf_in_either_order(tmp_path):
    assert_same(read_spectrum(ucsf_file(tmp_path / "a", VALUES, [N_AXIS, H_AXIS])))
    assert_same(read_spectrum(ucsf_file(tmp_path / "b", VALUES.T, [H_AXIS, N_AXIS])))


@given(st.integers(1, 13), st.integers(1, 21), st.integers(0, 19), st.integers(1, 20))
def test_any_columns_from_any_tiles(tmp_path_factory, rows, columns, start, count):
    axes = [(b"15N", rows, *N_AXIS[2:]), (b"1H", columns, *H_AXIS[2:])]
    plane = open_spectrum(ucsf_file(tmp_path_factory.getbasetemp() / "tiles.ucsf", VALUES, axes))
    stop = min(start + count, 20)
    np.testing.assert_array_equal(plane.read(start, stop), VALUES[:, start:stop])


@pytest.mark.parametrize("name", ["7", "7/pdata", "7/pdata/1", "7/pdata/1/2rr"])
def test_bruker_by_any_of_its_names(tmp_path, name):
    bruker_folder(tmp_path / "7")
    assert_same(read_spectrum(tmp_path / name))
    assert spectrum_files(name, tmp_path) == [f"7/pdata/1/{n}" for n in ("2rr", "proc2s", "procs")]


def test_bruker_series_gives_its_first_plane(tmp_path):
    pdata = bruker_folder(tmp_path) / "pdata/1"
    series = np.stack([4 * VALUES, VALUES, -VALUES])
    (pdata / "3rrr").write_bytes(tiled(series, (2, 4, 10)).astype(">i4").tobytes())
    (pdata / "proc3s").write_text(
        "##$SI= 3\n##$XDIM= 2\n##$FT_mod= 0\n##$SF= 1\n##$OFFSET= 0\n##$SW_p= 1\n"
    )
    assert_same(read_spectrum(pdata / "3rrr"))
    np.testing.assert_array_equal(open_spectrum(pdata / "3rrr").read(7, 13), VALUES[:, 7:13])


@pytest.mark.parametrize("end", ["##$TI= <cut off", "##$LEVELS= (0..255)\n1 2"])
def test_bruker_parameters_with_gaps_and_a_lost_end(tmp_path, end):
    procs = bruker_folder(tmp_path, AXNUC="<1H>") / "pdata/1/procs"
    procs.write_text(f"##TITLE= edited\n\n{procs.read_text()}{end}")
    assert_same(read_spectrum(tmp_path))
    assert read_spectrum(tmp_path).direct.label == "1H"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"values": VALUES[:-1]}, "is truncated"),
        ({"values": np.vstack([VALUES, VALUES])}, "is longer than its header says"),
        ({"FDSIZE": 2.0**40, "FDSPECNUM": 2.0**40}, "is truncated"),
        ({"FDSIZE": -20}, "damaged header"),
        ({"FDSPECNUM": np.nan}, "damaged NMRPipe header"),
        ({"FDF1QUADFLAG": 0}, "is complex along its 15N axis"),
        ({"FDF1FTFLAG": 0, "FDF1QUADFLAG": 0}, "time-domain data along its 15N axis"),
        ({"FDDIMCOUNT": 1}, "is a 1D spectrum"),
        ({"FDF1OBS": 0}, "no ppm scale for its 15N axis"),
        ({"values": np.where(VALUES.max() == VALUES, np.float32("nan"), VALUES)}, "not numbers"),
        ({"values": 0 * VALUES}, "is blank"),
    ],
)
def test_bad_pipe_files(tmp_path, changes, message):
    with pytest.raises(InputError, match=f"bad.ft2: .*{message}"):
        read_spectrum(pipe_file(tmp_path / "bad.ft2", **changes))


@pytest.mark.parametrize("length", [0, 5, 9, 11, 100, 300, 1000])
def test_cut_off_anywhere(tmp_path, length):
    for path in (pipe_file(tmp_path / "a"), ucsf_file(tmp_path / "b", VALUES, [N_AXIS, H_AXIS])):
        path.write_bytes(path.read_bytes()[:length])
        with pytest.raises(InputError, match=r"truncated|is empty|not a spectrum"):
            read_spectrum(path)


def test_bad_bruker_folders(tmp_path):
    with pytest.raises(InputError, match="time-domain"):
        read_spectrum(bruker_folder(tmp_path / "1", FT_mod=0))
    with pytest.raises(InputError, match="is truncated"):
        read_spectrum(bruker_folder(tmp_path / "2", SI=10**9))
    (bruker_folder(tmp_path / "3") / "pdata/1/proc2s").unlink()
    with pytest.raises(InputError, match="proc2s: is missing"):
        read_spectrum(tmp_path / "3")
    (tmp_path / "4").mkdir()
    (tmp_path / "4" / "ser").touch()
    with pytest.raises(InputError, match="ser: is time-domain"):
        read_spectrum(tmp_path / "4")


@pytest.mark.parametrize("file", ["ubiquitin/test.ft2", "sod1/128_0_FT.ft2", "ubiquitin/hmqc.ucsf"])
def test_real_files_against_nmrglue(reference, file):
    path = reference / "formats" / "spectra" / file
    module = nmrglue.sparky if file.endswith("ucsf") else nmrglue.pipe
    header, values = module.read(str(path))
    scales = [module.make_uc(header, values, k).ppm_scale() for k in range(2)]
    if header.get("FDTRANSPOSED"):
        values, scales = values.T, scales[::-1]
    found = read_spectrum(path)
    np.testing.assert_array_equal(found.intensities, values)
    np.testing.assert_allclose(found.indirect.ppm, scales[0], atol=1e-4)
    np.testing.assert_allclose(found.direct.ppm, scales[1], atol=1e-4)


def test_real_bruker_data_against_nmrglue(reference):
    folder = reference / "formats/spectra/ubiquitin"
    found = read_spectrum(folder)
    _, values = nmrglue.bruker.read_pdata(str(folder / "pdata/1"))
    np.testing.assert_allclose(found.intensities, values, rtol=1e-6)
    assert found.direct.ppm[[0, -1]] == pytest.approx([11.07119, 5.7225], abs=1e-4)


def test_real_series_in_two_formats(reference):
    pipe = read_spectrum(reference / "measured/hsqc-protein-l/input/hsqc.ft2")
    assert_same(read_spectrum(reference / "formats/spectra/protein-l/test1.ucsf"), pipe)


# 3D spectra

CUBE = np.random.default_rng(1).integers(-999, 999, (6, 8, 20)).astype(np.float32)
N, HN = Axis(6, 133.0, -5.0, 60.8, "15N"), Axis(20, 10.0, -0.2, 600.0, "1H")
CO, HAB = Axis(8, 182.0, -1.5, 150.9, "13C"), Axis(8, 10.7, -1.5, 600.0, "1H")


def stream(folder, values, axes, name="a.ft3", **changes):
    header = {"FDDIMCOUNT": 3, "FDPIPEFLAG": 1}
    places = zip(("FDF3", "FDF1", "FDF2"), ("FDF3SIZE", "FDSPECNUM", "FDSIZE"), axes, strict=True)
    for f, size, axis in places:
        header |= {size: axis.size, f"{f}OBS": axis.mhz, f"{f}ORIG": axis.ppm[-1] * axis.mhz}
        header |= {f"{f}SW": -axis.step_ppm * axis.size * axis.mhz, f"{f}LABEL": axis.label}
        header |= {f"{f}FTFLAG": 1, f"{f}QUADFLAG": 1}
    return pipe_file(folder / name, values, **header | changes).name


def planes(folder, values, axes):
    for k, plane in enumerate(values):
        stream(folder, plane, axes, f"p{k + 1:03d}.ft3", FDPIPEFLAG=0)
    return "p%03d.ft3"


def ucsf(folder, values, axes):
    described = [
        (a.label.encode(), 4, a.mhz, a.sweep_ppm * a.mhz, a.ppm[a.size // 2]) for a in axes
    ]
    return ucsf_file(folder / "a.ucsf", values, described).name


def bruker(folder, values, axes):
    pdata = folder / "11/pdata/1"
    pdata.mkdir(parents=True)
    (pdata / "3rrr").write_bytes((4 * tiled(values, (2, 2, 2))).astype("<i4").tobytes())
    for name, axis in zip(("proc3s", "proc2s", "procs"), axes, strict=True):
        given = {"SI": axis.size, "XDIM": 2, "OFFSET": axis.first_ppm, "SF": axis.mhz}
        given |= {"SW_p": axis.sweep_ppm * axis.mhz, "NC_proc": -2}
        (pdata / name).write_text("".join(f"##${k}= {v}\n" for k, v in given.items()))
    return "11/pdata/1"


def read(folder, file, experiment="HNCO", ppm_range=None):
    entry = SpectrumEntry(experiment=experiment, file=file)
    return read_measurement(entry, folder, load_catalogue(Settings()), ppm_range)


@pytest.mark.parametrize("write", [stream, planes, ucsf, bruker])
@pytest.mark.parametrize(("experiment", "third"), [("HNCO", CO), ("HBHACONH", HAB)])
def test_any_format_in_any_order(tmp_path, write, experiment, third):
    for order in permutations(range(3)):
        (folder := tmp_path / "".join(map(str, order))).mkdir()
        file = write(folder, CUBE.transpose(order), [(N, third, HN)[k] for k in order])
        cube = read(folder, file, experiment, (7.0, 9.4))
        for found, axis in ((cube.indirect(0), N), (cube.indirect(1), third)):
            np.testing.assert_allclose(found.ppm, axis.ppm, atol=1e-4)
        start = round(HN.index(cube.direct.first_ppm))
        part = CUBE[:, :, start : start + cube.direct.size]
        assert start in (2, 3)
        np.testing.assert_array_equal(np.vstack(list(cube.slabs())), part)
        np.testing.assert_array_equal(cube.read(slice(1, 6), slice(3, 9)), part[1:, :, 3:9])


def test_rising_axes_are_turned_round(tmp_path):
    axes = [Axis(a.size, a.ppm[-1], -a.step_ppm, a.mhz) for a in (N, CO, HN)]
    cube = read(tmp_path, stream(tmp_path, np.flip(CUBE), axes))
    np.testing.assert_array_equal(cube.read(slice(1, 3), slice(2, 7)), CUBE[1:3, :, 2:7])
    assert cube.carrier_ppm == pytest.approx([118, 176])


@pytest.mark.parametrize("write", [stream, planes])
def test_a_3d_strip_takes_the_memory_of_a_strip(tmp_path, write):
    values = np.ones((6, 256, 1024), np.float32)
    axes = N, Axis(256, 182.0, -0.05, 150.9), Axis(1024, 10.0, -0.004, 600.0)
    cube = read(tmp_path, write(tmp_path, values, axes))
    tracemalloc.start()
    cube.read(slice(None), slice(60, 70))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 10


def test_damaged_series(tmp_path):
    file = planes(tmp_path, CUBE, (N, CO, HN))
    entry = SpectrumEntry(experiment="HNCO", file=file)
    assert measurement_files(entry, tmp_path) == [file % k for k in range(1, 7)]
    with pytest.raises(InputError, match=r"p002.ft3: is a 2D spectrum(?s:.*)p%03d.ft3"):
        read(tmp_path, "p002.ft3")
    with pytest.raises(InputError, match=r"p%02d.ft3: matches no file"):
        read(tmp_path, "p%02d.ft3")
    for number in (6, 4, 1):
        path = tmp_path / (file % number)
        path.write_bytes(path.read_bytes()[:-8])
        with pytest.raises(InputError, match=f"{path.name}: is truncated"):
            read(tmp_path, file)
        path.unlink()
        with pytest.raises(InputError, match=f"{path.name}: is missing"):
            read(tmp_path, file)


@pytest.mark.parametrize(
    ("experiment", "changes", "message"),
    [
        ("HNCO", {"FDF1QUADFLAG": 0}, "a.ft3: is complex along its 13C axis"),
        ("HNCO", {"FDF3FTFLAG": 0}, "a.ft3: is a series of 2D spectra"),
        ("HNCO", {"FDF1OBS": 1}, "a.ft3: is a series of 2D spectra"),
        ("HNCO", {"FDF3OBS": 150.9}, "a.ft3: has no 15N axis"),
        ("HNCO", {"FDF1ORIG": 7500}, "a.ft3: is declared as HNCO, .* 13C from 49.7(?s:.*)HNCA,"),
        ("HCCONH", {}, "a.ft3: is declared as HCCONH"),
        ("HBHACBCANH", {}, "is not a 3D experiment"),
        ("HNCX", {}, "under `spectra` is not a known experiment"),
    ],
)
def test_what_is_not_the_declared_spectrum(tmp_path, experiment, changes, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, stream(tmp_path, CUBE, (N, CO, HN), **changes), experiment)


def test_patterns_from_the_names_of_planes():
    names = ["a2/x001.ft3", "7.ft3", "test.012", "hnco.ft3", "2/hnco.ft3"]
    assert list(map(pattern_of, names)) == ["a2/x%03d.ft3", "%d.ft3", "test.%03d", None, None]


def test_a_real_series_against_nmrglue(reference):
    folder, file = reference / "measured/spectrum-hnco/input", "hnco/HNCO%03d.ft3"
    header, values = nmrglue.pipe.read(str(folder / file))
    cube = read(folder, file)
    np.testing.assert_array_equal(np.vstack(list(cube.slabs())), values)
    for k, axis in enumerate((cube.indirect(0), cube.indirect(1), cube.direct)):
        scale = nmrglue.pipe.make_uc(header, values, k).ppm_scale()
        np.testing.assert_allclose(axis.ppm, scale, atol=1e-4)
