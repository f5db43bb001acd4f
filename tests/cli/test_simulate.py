import argparse

import numpy as np
import pytest

from spinloom.cli import simulate
from spinloom.formats.experiments.projections import read_projections
from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.proteins.coordinates import read_coordinates
from spinloom.formats.raw import open_raw
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.formats.spectra import read_spectrum
from spinloom.model.errors import InputError

SMALL = ["--scheme", "pairs", "--points", "16", "--direct-points", "64"]


def command(*arguments):
    parser = argparse.ArgumentParser()
    simulate.add_arguments(parser)
    return simulate.run(parser.parse_args([str(argument) for argument in arguments]))


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_the_files_read_back_as_they_were_simulated(tmp_path):
    folder = tmp_path / "set"
    simulated = simulate.write_dataset(folder, 12, scheme="tilted", points=16, direct_points=64)
    settings = load_settings(folder / "config.yaml")
    assert np.array_equal(
        read_spectrum(folder / settings.hsqc).intensities, simulated.hsqc.intensities
    )
    for entry, made in zip(settings.projections, simulated.projections, strict=True):
        read = read_projections(entry, folder, load_catalogue(settings))
        assert read.axes == made.axes
        assert np.array_equal(read.planes, made.planes)
        assert np.array_equal(read.coefficients, made.coefficients)
        assert read.direct.ppm == pytest.approx(made.direct.ppm, abs=1e-4)


@pytest.mark.parametrize("sampled", [1.0, 0.5])
def test_bruker_folders_read_back_as_they_were_simulated(tmp_path, sampled):
    options = {"points": 12, "nitrogen_points": 10, "direct_points": 64, "sampled": sampled}
    simulated = simulate.write_dataset(
        tmp_path / "set", 8, projections=[], spectra=["HNCA"], raw=True, **options
    )
    for number, made in enumerate(simulated.raw.values(), 1):
        read = open_raw(tmp_path / f"set/{number}/ser")
        assert np.array_equal(read.steps, made.steps)
        assert np.abs(read.read(read.fids.ravel()) - made.read(made.fids.ravel())).max() < 2
    assert len(read.steps) == 120 * sampled


def test_proton_detected_cross_sections_get_an_hnco_as_their_basis(tmp_path):
    command(tmp_path / "set", "--residues", 12, "--cross-sections", "HNCOCANCONNH", "HCBCACON")
    basis = read_peak_list(tmp_path / "set/hnco.tsv")
    sections = read_peak_list(tmp_path / "set/hncocanconnh.tsv")
    assert len(sections) > len(basis) > 8
    assert set(sections.extra["basis"]) <= set(basis.extra["id"])


def test_the_seed_decides_the_bytes(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        assert command(tmp_path / name, "--residues", 10, "--seed", seed, *SMALL) == 0
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


def test_an_answer_can_be_the_shift_list_and_structure_of_another_simulation(tmp_path):
    noesy = ["--projections", "NH-NOESY-NH", "HBHACBCANH", *SMALL]
    command(tmp_path / "a", "--residues", 14, "--first-residue", -2, *noesy)
    answer = tmp_path / "a.answer"
    assert min(read_coordinates(answer / "structure.pdb").residues) == -2
    given = ["--shifts", answer / "shifts.tsv", "--structure", answer / "structure.pdb"]
    sequence = ["--sequence", tmp_path / "a" / "sequence.fasta"]
    command(tmp_path / "b", *sequence, "--first-residue", -2, *given, *noesy, "--seed", 5)
    assert (tmp_path / "b.answer" / "shifts.tsv").read_text() == (answer / "shifts.tsv").read_text()
    with pytest.raises(InputError, match=r"structure\.pdb: agrees with the sequence in only"):
        command(tmp_path / "c", *sequence, *given[2:], *noesy)


def test_own_experiment_table_and_axis(tmp_path):
    (tmp_path / "own.yaml").write_text(
        "experiments:\n  projections:\n    HNCA:\n      root: {N: N(i)}\n"
        "      peaks: [{atoms: {CA: CA(i)}}]\n"
    )
    (tmp_path / "planned.csv").write_text("N;CA\n1;0\n0,5;-1\n")
    own = ["--config", tmp_path / "own.yaml", "--table", "hnca", tmp_path / "planned.csv"]
    command(tmp_path / "set", "--residues", 8, *own, "--axis", "CA", 55, 30, *SMALL)
    settings = load_settings(tmp_path / "set" / "config.yaml")
    (entry,) = settings.projections
    read = read_projections(entry, tmp_path / "set", load_catalogue(settings))
    assert read.coefficients.tolist() == [[1, 0], [0.5, -1]]
    assert (read.carrier_ppm[1], read.sweep_ppm[1]) == (55, 30)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--snr", "-1"], "--snr -1: input should be greater than 0"),
        (["--points", "many"], "--points many"),
        (["--projections", "HNCX"], '"HNCX" is not a known experiment'),
        (["--axis", "Q", "1", "2"], 'no experiment has the axis "Q"'),
        (["--absent", "99"], "residue 99"),
        (["--disulfide", "1", "2"], "not a cysteine"),
        (["--secondary-structure", "HHH"], "for each of 8 residues"),
        (["--scheme", "tilted", "--angles-deg", "90"], "between 0 and 90"),
        (["--shifts", "shifts.tsv"], "own --sequence"),
        (["--sampled", "0.5"], "only raw data"),
        (["--metal", "La"], "--metal La: .* is diamagnetic"),
        (["--cross-sections", "HNCACON", "NCOCANCONNH"], "no basis in common"),
    ],
)
def test_bad_options_are_named_and_nothing_is_written(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        command(tmp_path / "set", "--residues", 8, *arguments)
    assert not list(tmp_path.iterdir())


def test_only_an_earlier_simulation_is_overwritten(tmp_path):
    lists = ["--residues", 8, "--peak-lists", "HNCA"]
    assert command(tmp_path / "set", *lists) == command(tmp_path / "set", *lists) == 0
    (tmp_path / "set" / "config.yaml").write_text("hsqc: mine.ft2\n")
    with pytest.raises(InputError, match="is not empty"):
        command(tmp_path / "set", *lists)
    assert (tmp_path / "set" / "config.yaml").read_text() == "hsqc: mine.ft2\n"
