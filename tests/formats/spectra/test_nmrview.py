import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.cli.main import main
from spinloom.formats.settings.config import load_settings
from spinloom.formats.spectra import read_spectrum
from spinloom.formats.spectra.cube import open_cube
from spinloom.model.errors import InputError
from tests.formats.spectra.test_read_spectrum import VALUES, assert_same, tiled

# Label, MHz, sweep in Hz, the point of reference from 0, and its shift.
N, H = (b"15N", 60.8, 30 * 60.8, 6, 115.0), (b"HN", 600.0, 2400.0, 0, 10.0)
CO, SERIES = (b"13C", 150.9, 12 * 150.9, 0, 182.0), (b"T", 1.0, 1.0, 0, 0.0)


def nv_bytes(values=VALUES, axes=(N, H), tile=(4, 8), order=">", marks=((0, 1),) * 3):
    """All have the slowest axis first. `marks` say whether an axis is complex and transformed."""
    header = bytearray(2048)
    struct.pack_into(f"{order}7i", header, 0, 874032077, 0, 0, 2048, 0, np.prod(tile), len(axes))
    for k, (label, *scale) in enumerate(axes):
        at = 1024 + 128 * (len(axes) - 1 - k)
        struct.pack_into(f"{order}2i", header, at, values.shape[k], tile[k])
        struct.pack_into(f"{order}4fi", header, at + 24, *scale, 3)
        struct.pack_into(f"{order}16s2i", header, at + 52, label, *marks[k])
    return bytes(header) + tiled(values, tile).astype(f"{order}f4").tobytes()


@pytest.mark.parametrize("transformed", [0, 1])
@pytest.mark.parametrize("order", "<>")
def test_a_plane_with_its_axes_either_way(write, order, transformed):
    given = {"order": order, "marks": [(0, transformed)] * 2}
    assert_same(read_spectrum(write(nv_bytes(**given))))
    assert_same(read_spectrum(write(nv_bytes(VALUES.T, (H, N), **given))))


def test_the_first_plane_of_a_series(write):
    stack, marks = np.stack([VALUES, 2 * VALUES]), [(0, 0), (0, 1), (0, 1)]
    assert_same(read_spectrum(write(nv_bytes(stack, (SERIES, N, H), (2, 4, 8), marks=marks))))


@given(st.tuples(*[st.integers(1, 9)] * 3), st.permutations(range(3)), st.integers(0, 6))
def test_any_part_of_a_cube_in_any_tiles(tmp_path_factory, tile, order, start):
    values = np.arange(7 * 5 * 20, dtype=np.float32).reshape(7, 5, 20)
    path = tmp_path_factory.getbasetemp() / "any.nv"
    path.write_bytes(nv_bytes(values.transpose(order), [(N, CO, H)[k] for k in order], tile))
    part = slice(start, 7), slice(None), slice(start, 2 * start + 1)
    np.testing.assert_array_equal(open_cube(path).read(*part), values[part])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (nv_bytes()[:1500], "header is not whole"),
        (nv_bytes()[:-8], "is truncated"),
        (nv_bytes(marks=[(1, 0), (0, 1)]), "time-domain data along its 15N axis"),
        (nv_bytes(marks=[(0, 1), (1, 1)]), "complex along its HN axis"),
        (nv_bytes(VALUES[0], [H], [8]), "1D spectrum"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults(write, content, message):
    with pytest.raises(InputError, match=message):
        read_spectrum(write(content))


@given(st.sampled_from([*range(4, 32), *range(1024, 1280)]), st.integers(0, 255))
def test_a_damaged_header_is_read_or_refused(tmp_path_factory, at, byte):
    content, path = bytearray(nv_bytes()), tmp_path_factory.getbasetemp() / "damaged.nv"
    content[at] = byte
    path.write_bytes(content)
    try:
        assert np.isfinite(read_spectrum(path).direct.ppm).all()
    except InputError as error:
        assert error.file == path


def test_init_finds_them(write, tmp_path):
    write(nv_bytes(), "hsqc.nv")
    write(nv_bytes(np.stack([VALUES] * 6), (CO, N, H), (2, 4, 8)), "hnco.nv")
    assert main(["init", str(tmp_path)]) == 0
    settings = load_settings(tmp_path / "config.yaml")
    assert (settings.hsqc, [entry.file for entry in settings.spectra]) == ("hsqc.nv", ["hnco.nv"])
