"""What is recorded for disordered proteins, from simulated files through to the shifts."""

from dataclasses import replace

import numpy as np
import pytest

from spinloom.assignment.engine import assign_backbone
from spinloom.assignment.links import link_systems
from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.raw.bruker import write_bruker
from spinloom.formats.results.simulated import write_simulated
from spinloom.formats.settings.config import load_settings
from spinloom.formats.spectra.pipe import write_pipe, write_pipe_cube
from spinloom.model.backbone import Constraint
from spinloom.model.errors import InputError
from spinloom.model.experiment import Catalogue
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.model.spectrum import Axis, Spectrum
from spinloom.model.spin_system import Observation, Reading, SpinSystem
from spinloom.simulation.dataset import make_protein, simulate
from spinloom.spin_systems.con import with_con
from spinloom.steps.checks import lists
from spinloom.steps.raw import process_all
from spinloom.steps.spin_systems import gather_spin_systems

LETTERS = "MAEKGLTVDSIPFRAGLEYKTNSPVAEGH"
SEQUENCE = ProteinSequence(LETTERS)
PROTEIN = make_protein(SEQUENCE, disordered=True)
SMALL = {"points": 32, "nitrogen_points": 36, "direct_points": 200, "side_chains": False}


def record(catalogue, protein=PROTEIN, **options):
    return simulate(protein, SimulationSettings(projections=[], **SMALL | options), catalogue)


def written(folder, simulated):
    write_simulated(folder, simulated, Catalogue())
    return load_settings(folder / "config.yaml")


def assigned(settings, folder, components=None, sequence=SEQUENCE, constraints=()):
    systems = gather_spin_systems(settings, folder, components, [])
    linking = link_systems(systems, 0.75, True)
    return assign_backbone(systems, linking, sequence, settings, constraints)


def nitrogens(found, protein=PROTEIN):
    """The residues whose N is claimed. Each must be right."""
    true = {s.residue: s.shift for s in protein.shifts if s.atom == "N"}
    claims = [s for s in found.shifts if s.atom == "N" and s.probability >= 0.5]
    assert [s for s in claims if abs(s.shift - true[s.residue]) > 0.3] == []
    return {s.residue for s in claims}


@pytest.mark.filterwarnings("ignore:.*Nseq|.*HNN|.*HNCN")
@pytest.mark.parametrize("name", ["HNN", "HNCN"])
@pytest.mark.parametrize("layout", ["plain", "exchanged", "mirrored", "no diagonal"])
def test_nitrogens_alone_link_a_list(tmp_path, catalogue, name, layout):
    simulated = record(catalogue, peak_lists=["HNCO", "HNCOCA", name])
    peaks = simulated.peak_lists[name]
    if layout == "mirrored":
        peaks.shifts[:, 2] = 2 * 118.5 - peaks.shifts[:, 2]
    elif layout != "plain":
        peaks.shifts[:] = peaks.shifts[:, [0, 2, 1]]
    if layout == "no diagonal":
        rows = np.abs(peaks.shifts[:, 1] - peaks.shifts[:, 2]) > 0.3
        kept = {"shifts": peaks.shifts[rows], "heights": peaks.heights[rows], "labels": ()}
        simulated.peak_lists[name] = replace(peaks, **kept)
    assert len(nitrogens(assigned(written(tmp_path, simulated), tmp_path))) >= 24


def test_the_signs_of_an_hnn_show_glycines_and_prolines_show_no_peak(catalogue):
    peaks = record(catalogue, peak_lists=["HNN"], noise_peaks=0, missing_peaks=0).peak_lists["HNN"]
    true = {(s.residue, s.atom): s.shift for s in PROTEIN.shifts}

    def sign(amide, other):
        place = [true[amide, "H"], true[amide, "N"], true[other, "N"]]
        near = (np.abs(peaks.shifts - place) < [0.02, 0.2, 0.3]).all(1)
        return np.sign(peaks.heights[near]).sum()

    assert [sign(5, k) for k in (4, 5, 6)] == [1, 1, -1]  # K4, G5, L6
    assert [sign(6, k) for k in (5, 6, 7)] == [-1, -1, 1]
    assert sign(11, 12) == sign(13, 12) == 0


def test_a_list_of_only_the_diagonal_is_refused(tmp_path, catalogue):
    simulated = record(catalogue, peak_lists=["HNCO", "HNN"], noise_peaks=0)
    simulated.peak_lists["HNN"].shifts[:, 2] = simulated.peak_lists["HNN"].shifts[:, 1]
    with pytest.raises(InputError, match="only diagonal peaks"):
        gather_spin_systems(written(tmp_path, simulated), tmp_path, None, [])


@pytest.mark.parametrize(("name", "raw"), [("HNN", False), ("HNCN", True)])
def test_either_nitrogen_axis_of_a_spectrum_may_be_the_amides(
    tmp_path, catalogue, decomposed, name, raw
):
    options = {"raw": raw, "sampled": 0.3 if raw else 1.0, "hsqc": False}
    simulated = record(catalogue, spectra=["HNCO", name], **options)
    settings, cubes = written(tmp_path, simulated), []
    for exchanged in (False, True):
        if exchanged and raw:
            write_bruker(tmp_path / "2", simulated.raw[name].with_axes_exchanged())
        elif exchanged:
            cube = simulated.spectra[1]
            values = cube.read(slice(None), slice(None)).swapaxes(0, 1)
            turned = replace(cube, size=cube.size[::-1], read=lambda r, c, v=values: v[r, :, c])
            write_pipe_cube(tmp_path / settings.spectra[1].file, turned)
        process_all(settings, tmp_path)
        cubes = [read_measurement(entry, tmp_path, catalogue) for entry in settings.spectra]
        assert cubes[1].size == (2 * SMALL["nitrogen_points"], 2 * SMALL["points"])
    assert len(nitrogens(assigned(settings, tmp_path, decomposed(None, cubes)[1]))) >= 22


@pytest.mark.parametrize("as_spectrum", [False, True])
def test_a_con_adds_the_prolines(tmp_path, catalogue, as_spectrum):
    simulated = record(catalogue, peak_lists=["HNCO", "HNCACO", "HNCACB", "CON"], missing_peaks=0)
    settings = written(tmp_path, simulated)
    if as_spectrum:
        axes = Axis(512, 145.0, -0.08, 70.9, "N"), Axis(512, 182.0, -0.025, 176.0, "CO")
        carbonyl, nitrogen = simulated.peak_lists["CON"].shifts.T
        along_n = np.exp(-(((axes[0].ppm[:, None] - nitrogen) / 0.12) ** 2))
        along_c = np.exp(-(((axes[1].ppm - carbonyl[:, None]) / 0.04) ** 2))
        plane = 60 * along_n @ along_c + np.random.default_rng(1).standard_normal((512, 512))
        write_pipe(tmp_path / "con.ft2", Spectrum(plane.astype(np.float32), *axes))
        settings.peak_lists[-1] = settings.peak_lists[-1].model_copy(update={"file": "con.ft2"})
    assert nitrogens(assigned(settings, tmp_path)) == set(SEQUENCE.residues[1:])


def amide(k, *more):
    own = Observation("H", 0, 8.0 + k / 20, 0.002), Observation("N", 0, 110.0 + k, 0.02)
    return SpinSystem(f"L{k}", (Reading((*own, *more)),))


def test_a_con_separates_two_residues_under_one_amide():
    peaks = np.array([(172 + k * k % 7, 110.0 + k) for k in range(20)])
    systems = [amide(k, Observation("C", -1, peaks[k, 0], 0.02)) for k in range(19)] + [amide(19)]
    found = with_con(systems, np.vstack([peaks, peaks[3] + [0.05, 0.15]]) + 0.1, "con")
    under = [s.readings[0] for s in found if s.readings[0].shifts("H", 0) == [8.15]]
    assert [reading.shifts("N", 0)[0] for reading in under] == pytest.approx([113, 113.15])
    assert found[19].readings[0].shifts("C", -1) == pytest.approx([peaks[19, 0]])


def test_a_con_that_cannot_serve_is_reported(tmp_path, problems):
    systems, peaks = [amide(k) for k in range(9)], np.array([[175.0, 120.0]])
    with pytest.warns(UserWarning, match="con.list is not used.*Add an HNCO"):
        assert with_con(systems, peaks, "con.list") == systems
    systems = [amide(k, Observation("C", -1, 170.0, 0.02)) for k in range(9)]
    with pytest.warns(UserWarning, match="only 0 of its 1 peaks"):
        assert with_con(systems, peaks, "con.list") == systems
    (tmp_path / "con.csv").write_text("CO,N\n175.0,120.0\n")
    alone = Settings.model_validate({"peak_lists": [{"experiment": "CON", "file": "con.csv"}]})
    assert "only completes" in str(problems(alone, tmp_path, lists))


def test_one_tall_amide_serves_the_residues_of_a_repeat(tmp_path, catalogue):
    sequence = ProteinSequence("MAFKTGEGVLDSIYRANTGEGAHQWS")
    protein = make_protein(sequence, disordered=True)
    true = {(s.residue, s.atom): s.shift for s in protein.shifts}
    same = {(19, a) for a in ("C", "CA")} | {(20, a) for a in ("H", "N", "C", "CA", "CB")}
    shifts = [
        replace(s, shift=true[s.residue - 13, s.atom]) if (s.residue, s.atom) in same else s
        for s in protein.shifts
    ]
    protein = replace(protein, shifts=shifts)
    names = ["HNCO", "HNCACO", "HNCACB", "CBCACONH"]
    settings = written(tmp_path, record(catalogue, protein, peak_lists=names, unevenness=0.1))
    found = assigned(settings, tmp_path, sequence=sequence)
    # A second glycine adds no CB, but neither does no residue at all, so this stays below 0.95.
    system_at = {p.residue: p.system for p in found.placements if p.probability > 0.8}
    assert {7, 20} <= nitrogens(found, protein) and system_at[7] == system_at[20]
    protons = {s.residue: s.probability for s in found.shifts if s.atom == "H"}
    assert max(protons[7], protons[20]) < 0.95 < protons[10]

    ban = [Constraint(False, system_at[20], 20)]
    banned = assigned(settings, tmp_path, sequence=sequence, constraints=ban)
    assert [p.residue for p in banned.placements if p.system == system_at[7]][:1] == [7]
    assert 20 not in {p.residue for p in banned.placements if p.system == system_at[7]}
