import re
from contextlib import nullcontext

import numpy as np
import pytest

from spinloom.formats.experiments.projections import projection_files, read_projections
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.formats.spectra.pipe import write_pipe
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.experiment import Catalogue
from spinloom.model.settings.inputs import ProjectionEntry
from spinloom.model.spectrum import Axis, Spectrum
from spinloom.steps.checks import protein, spectra

PLANES = np.random.default_rng(2).normal(size=(3, 8, 21)).astype(np.float32)
DIRECT = Axis(21, 10.0, -0.2, 600.0, "HN")
TABLE = "file\tCO\tN\n0.ft2\t0\t1\n1.ft2\t-0.5\t1\n2.ft2\t1\t0\n"
AXES = {"N": {"carrier_ppm": 118, "sweep_ppm": 30}, "co": {"carrier_ppm": 175, "sweep_ppm": 12}}
ENTRY = {"experiment": "hnco", "table": "p/table.tsv", "axes": AXES}
CATALOGUE = load_catalogue(load_settings(None))


def write_plane(dataset, k, values=None, direct=DIRECT):
    """The header of the projected axis is nonsense, and another in each plane."""
    values = PLANES[k] if values is None else values
    projected = Axis(len(values), 5.0 * k, k - 1.0, 900.0 * k)
    write_pipe(dataset / "p" / f"{k}.ft2", Spectrum(values, projected, direct))


@pytest.fixture
def dataset(tmp_path, write):
    write(TABLE, "p/table.tsv")
    for k in range(3):
        write_plane(tmp_path, k)
    return tmp_path


def read(dataset, ppm_range=None, **changes):
    return read_projections(ProjectionEntry(**ENTRY | changes), dataset, CATALOGUE, ppm_range)


def test_rows_stay_as_stored_and_axes_follow_the_catalogue(dataset, write, saved_as):
    write(saved_as(TABLE), "p/table.tsv")
    found = read(dataset)
    np.testing.assert_array_equal(found.planes, PLANES)
    assert (found.name, found.axes, found.carrier_ppm.tolist()) == ("HNCO", ("N", "CO"), [118, 175])
    assert found.coefficients.tolist() == [[1, 0], [1, -0.5], [0, 1]]


@pytest.mark.parametrize(
    ("ppm", "start", "stop"), [((8.1, 8.5), 7, 11), ((9.7, 99), 0, 3), ((0, 1), 20, 21)]
)
def test_a_range_reads_only_its_columns(dataset, ppm, start, stop):
    write_plane(dataset, 1, PLANES[1][:, ::-1], Axis(21, 6.0, 0.2, 600.0))
    found = read(dataset, ppm)
    np.testing.assert_array_equal(found.planes, PLANES[:, :, start:stop])
    np.testing.assert_allclose(found.direct.ppm, DIRECT.ppm[start:stop], atol=1e-5)


def test_files_for_the_workflow(dataset):
    files = projection_files(ProjectionEntry(**ENTRY), dataset)
    assert files == ["p/table.tsv", "p/0.ft2", "p/1.ft2", "p/2.ft2"]


@pytest.mark.parametrize(
    ("table", "changes", "message"),
    [
        (
            TABLE.replace("CO", "CA"),
            {},
            r'(?s)table.tsv, line 1: names the unknown axis "CA".*N, CO',
        ),
        (TABLE, {"axes": {"N": AXES["N"]}}, r"(?s)coefficients for CO.*carrier_ppm"),
        (TABLE, {"experiment": "HNC0"}, "Did you mean HNCO"),
        (TABLE, {"experiment": "HBHACBCANH"}, "no projection along C"),
        (TABLE + "0.ft2\t1\t1\n", {}, 'line 5: names "0.ft2" again, after line 2'),
        (TABLE + "3.ft2\t1\t1\n", {}, "3.ft2: does not exist"),
        (TABLE.replace("-0.5", "+-"), {}, "line 3: expected a number"),
        ("file\tN\tCO\n", {}, "lists no projections"),
        ("file alpha\n0.ft2 30\n", {}, "no column `sweep_hz`"),
        ("file beta sweep_hz\n0.ft2 30 2000\n", {}, "no column `alpha`"),
        ("file alpha sweep_hz\n0.ft2 30 24\n", {}, "line 2: has a sweep of 24 Hz"),
        ("file N alpha sweep_hz\n0.ft2 1 30 2000\n", {}, "both angles and coefficients"),
        ("file alpha beta sweep_hz\n0.ft2 30 0 2000\n", {}, "angles for 3 axes, but .* 2"),
    ],
)
def test_bad_tables(dataset, write, table, changes, message):
    write(table, "p/table.tsv")
    with pytest.raises(InputError, match=message):
        read(dataset, **changes)


def test_the_odd_plane_is_named_even_if_it_comes_first(dataset):
    write_plane(dataset, 0, PLANES[0][:6])
    with pytest.raises(InputError, match=r"0.ft2: has 6 x 21 points, but .* has 8 x 21"):
        read(dataset)
    write_plane(dataset, 0, direct=Axis(21, 10.3, -0.2, 600.0))
    with pytest.raises(InputError, match=r"0.ft2: runs from 10.300 to 6.300 ppm"):
        read(dataset)


def test_checks_find_every_problem_at_once(dataset, write, problems):
    write(TABLE.replace("CO", "CA") + "9.ft2\t1\t1\n", "p/table.tsv")
    write_plane(dataset, 0, PLANES[0][:6])
    write_plane(dataset, 1, np.full_like(PLANES[1], np.nan))
    write(">x\nMQXF\n", "s.fasta")
    settings = load_settings(None, {"hsqc": "h.ft2", "sequence": "s.fasta", "projections": [ENTRY]})
    found = problems(settings, dataset, protein, spectra)
    blamed = [re.match(r"[^:,]*/([^/:,]+)", problem)[1] for problem in found]
    assert blamed == ["s.fasta", "h.ft2", "table.tsv", "1.ft2", "9.ft2", "0.ft2"]


def test_angles_give_each_axis_its_share_of_the_increment(dataset, write):
    rows = "file alpha beta sweep_hz\n0.ft2 90 0 4526\n1.ft2 -30 0 2000\n2.ft2 60 45 3000\n"
    write(rows, "p/table.tsv")
    axes = {"HA": (4.5, 4), "N": (118, 30), "CA": (55, 30)}
    axes = {name: {"carrier_ppm": at, "sweep_ppm": ppm} for name, (at, ppm) in axes.items()}
    found = read(dataset, experiment="APSY-HACANH", axes=axes)
    shares = np.array([[0, 1, 0], [0.866, -0.5, 0], [0.3536, 0.6124, 0.7071]])
    expected = shares * [1824, 4526, 2400] / [[4526], [2000], [3000]]
    assert found.axes == ("N", "CA", "HA")
    np.testing.assert_allclose(found.coefficients, expected, rtol=1e-3)


def test_the_order_in_which_angles_turn_the_axes_can_be_named(dataset, write):
    write("file alpha beta sweep_hz\n0.ft2 0 0 2000\n1.ft2 30 60 2000\n", "p/table.tsv")
    write("##$PULPROG= <rd_hncoca_42>\n", "p/acqus")
    sweeps = {"N": 2000 / 60.797, "CO": 2000 / 150.87, "CA": 2000 / 150.87}
    axes = {name: {"carrier_ppm": 100, "sweep_ppm": ppm} for name, ppm in sweeps.items()}
    entry = {"experiment": "APSY-HNCOCA", "axes": axes}
    shares = np.array([[1, 0, 0], [0.433, 0.25, 0.866]])
    with pytest.warns(DataWarning, match=r"add `angle_axes: \[CA, CO, N\]`"):
        np.testing.assert_allclose(read(dataset, **entry).coefficients, shares, rtol=1e-3)
    found = read(dataset, **entry, angle_axes=["ca", "CO", "N"])
    assert found.axes == ("N", "CO", "CA")
    np.testing.assert_allclose(found.coefficients, shares[:, ::-1], rtol=1e-3)
    with pytest.raises(InputError, match="has angles for N, CO, CA, but `angle_axes` is CA, N"):
        read(dataset, **entry, angle_axes=["CA", "N"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("exchanged", [[], [1], [0, 1, 2]])
@pytest.mark.parametrize("projected", [Axis(150, 10.5, -0.03, 600.0), Axis(90, 11.0, -0.13, 600.0)])
def test_exchanged_proton_axes_are_found_by_the_lines_along_hn(dataset, exchanged, projected):
    rng, direct = np.random.default_rng(3), Axis(150, 10.5, -0.03, 600.0)
    lines = np.exp(-(((direct.ppm - rng.uniform(7, 9.5, (25, 1))) / 0.03) ** 2))
    places = rng.uniform(0, projected.size, (3, 25, 1))
    planes = np.exp(-((np.arange(projected.size) - places) ** 2)).transpose(0, 2, 1) @ lines
    planes = (planes + 0.05 * rng.normal(size=planes.shape)).astype(np.float32)
    planes[:, projected.size // 3] += 0.3  # an axial peak
    for k, plane in enumerate(planes):
        stored = (plane.T, direct, projected) if k in exchanged else (plane, projected, direct)
        write_pipe(dataset / "p" / f"{k}.ft2", Spectrum(*stored))
    message = f"{len(exchanged)} of the 3 planes .* proton axes exchanged"
    with pytest.warns(DataWarning, match=message) if exchanged else nullcontext():
        np.testing.assert_array_equal(read(dataset).planes, planes)


@pytest.mark.parametrize(
    ("root", "atoms", "reason"),
    [
        ({"N": "N(i+1)"}, ["C(i)"], r"root has no N\(i\)"),
        ({"N": "N(i)"}, ["CZ(i-1)"], r"CZ\(i-1\) on its axis CO is no atom"),
        ({"N": "N(i)"}, ["C(i-3)"], "more than 2 residues"),
        ({"N": "N(i)"}, ["C(i)", "CA(i)"], "aliphatic C and carbonyl C together"),
        ({"N": "N(i)"}, ["N(j)"], r"NOESY that has N\(j\) and H\(j\)"),
        ({"N": "N(i)", "CO": "C(i-1)"}, ["C(i)"], "both in the root and in the peaks"),
    ],
)
def test_an_experiment_that_no_step_can_use_is_refused(dataset, root, atoms, reason):
    own = {"root": root, "peaks": [{"atoms": {"CO": atom}} for atom in atoms]}
    entry = ProjectionEntry(**ENTRY | {"experiment": "own"})
    with pytest.raises(InputError, match=f"own cannot be used as projections: .*{reason}"):
        read_projections(entry, dataset, Catalogue(projections={"own": own}))
