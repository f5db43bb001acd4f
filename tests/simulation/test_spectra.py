from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.formats.settings.config import load_catalogue
from spinloom.model.errors import InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.model.shift_list import AssignedShift
from spinloom.model.simulated import Protein
from spinloom.simulation import demo
from spinloom.simulation.dataset import draw_sequence, make_protein, simulate
from spinloom.simulation.pathways import expected_peaks
from spinloom.simulation.sample import prepare_sample
from spinloom.simulation.schemes import scheme_of
from spinloom.simulation.spectrometer import TYPICAL_HEIGHT

CATALOGUE = load_catalogue(Settings())
FLAWLESS = {"snr": 1e6, "drift_ppm": 0, "gain_error": 0, "phase_error_deg": 0, "t1_noise": 0}
VALINE = {"C": 177.0, "CA": 62.0, "HA": 4.1, "CB": 32.0, "HB": 2.1}
METHYLS = {"CG1": 21.5, "HG1%": 0.9, "CG2": 19.5, "HG2%": 0.7}


def dipeptide(second="A", nitrogen=124.0):
    own = {"H": 8.3, "N": nitrogen, "CA": 52.0, "HA": 4.3}
    own |= {"CB": 19.0, "HB%": 1.4} if second == "A" else {}
    shifts = [AssignedShift(1, "V", atom, ppm, 1) for atom, ppm in (VALINE | METHYLS).items()]
    shifts += [AssignedShift(2, second, atom, ppm, 1) for atom, ppm in own.items()]
    return Protein(ProteinSequence("V" + second), shifts)


def peaks_of(protein, name):
    rng = np.random.default_rng(0)
    sample = prepare_sample(protein, SimulationSettings(), rng)
    peaks = expected_peaks(sample, CATALOGUE.projections[name], ("C", "H"), rng)
    return {
        tuple(ppm): np.sign(height) for ppm, height in zip(peaks.ppm, peaks.height, strict=True)
    }


@given(st.floats(0.2, 2), st.floats(-2, 2), st.sampled_from([31, 32]), st.sampled_from([1, 3]))
def test_a_peak_lies_where_its_coefficients_say(along_n, along_co, points, zero_filling):
    settings = SimulationSettings(
        projections=["HNCO"], points=points, zero_filling=zero_filling, hsqc=False,
        direct_points=64, **FLAWLESS,
    )  # fmt: skip
    table = {"HNCO": (("N", "CO"), np.array([[along_n, along_co]]))}
    (found,) = simulate(dipeptide(), settings, CATALOGUE, table).projections
    row, column = np.unravel_index(found.planes[0].argmax(), found.planes[0].shape)
    rows = points * zero_filling
    x = found.coefficients[0] @ ((np.array([124.0, 177.0]) - found.carrier_ppm) / found.sweep_ppm)
    assert abs((x - (rows / 2 - row) / rows + 0.5) % 1 - 0.5) <= 0.51 / rows
    assert abs(column - found.direct.index(8.3)) <= 0.5


def test_noise_follows_the_snr_and_grows_with_each_joint_axis():
    settings = SimulationSettings(projections=["HNCO"], snr=20, t1_noise=0)
    (found,) = simulate(dipeptide(), settings, CATALOGUE).projections
    noise = found.planes[:, :, :150].std(axis=(1, 2)) / TYPICAL_HEIGHT
    assert noise == pytest.approx(np.array([1, 1, 2**0.5, 2**0.5]) / 20, rel=0.06)


@pytest.mark.parametrize(("nitrogen", "shown", "sign"), [(124.0, 124.0, 1), (140.0, 106.0, -1)])
def test_the_hsqc_turns_a_folded_peak_over(nitrogen, shown, sign):
    settings = SimulationSettings(projections=[], **FLAWLESS)
    hsqc = simulate(dipeptide(nitrogen=nitrogen), settings, CATALOGUE).hsqc
    row, column = np.unravel_index(np.abs(hsqc.intensities).argmax(), hsqc.intensities.shape)
    assert hsqc.indirect.ppm[row] == pytest.approx(shown, abs=0.06)
    assert np.sign(hsqc.intensities[row, column]) == sign


def test_signs_follow_the_catalogue():
    before = {(62.0, 4.1): 1, (32.0, 2.1): -1}
    assert peaks_of(dipeptide(), "HBHACBCANH") == before | {(52.0, 4.3): 1, (19.0, 1.4): -1}
    assert peaks_of(dipeptide("G"), "HBHACBCANH") == before | {(52.0, 4.3): -1}


def test_the_tocsy_pairs_each_carbon_with_its_own_protons():
    pairs = {(62.0, 4.1), (32.0, 2.1), (21.5, 0.9), (19.5, 0.7)}
    assert set(peaks_of(dipeptide(), "HCCCONH-TOCSY")) == pairs


@pytest.mark.parametrize(
    ("scheme", "counts"), [("staykova", [14, 16, 13, 13]), ("fredriksson", [32, 13, 13, 13])]
)
def test_schemes_have_the_published_numbers_of_planes(scheme, counts):
    settings = SimulationSettings(scheme=scheme)
    experiments = [CATALOGUE.projections[name] for name in demo.SETTINGS.projections]
    assert [len(np.unique(scheme_of(e, settings)[1], axis=0)) for e in experiments] == counts


def test_tilted_planes_are_at_the_given_angles():
    settings = SimulationSettings(scheme="tilted", angles_deg=[20, 70])
    _, rows = scheme_of(CATALOGUE.projections["HNCO"], settings)
    angles = np.degrees(np.arctan2(rows[:, 1], rows[:, 0]))
    assert sorted(angles) == pytest.approx([-70, -20, 0, 20, 70, 90], abs=0.01)


def test_the_answer_holds_only_what_was_seen():
    protein = make_protein(ProteinSequence("AKLDPAVS"))
    settings = SimulationSettings(projections=[], peak_lists=["HNCO"], absent=[3])
    seen = {(s.residue, s.atom) for s in simulate(protein, settings, CATALOGUE).observable}
    amides = (2, 4, 6, 7, 8)
    assert seen == {(i, a) for i in amides for a in "HN"} | {(i - 1, "C") for i in amides}


def test_lists_lose_and_gain_the_stated_shares_of_peaks():
    protein = make_protein(draw_sequence(400, 1))

    def count(missing, noise):
        settings = SimulationSettings(
            projections=[], peak_lists=["HNCO"], missing_peaks=missing, noise_peaks=noise
        )
        return len(simulate(protein, settings, CATALOGUE).peak_lists["HNCO"])

    assert count(0.3, 0) / count(0, 0) == pytest.approx(0.7, abs=0.06)
    assert count(0, 0.5) / count(0, 0) == pytest.approx(1.5, abs=0.01)


def test_a_protein_without_amide_shifts_or_coordinates_is_refused():
    with pytest.raises(InputError, match="needs coordinates"):
        simulate(dipeptide(), SimulationSettings(projections=["NH-NOESY-NH"]), CATALOGUE)
    protein = dipeptide()
    bare = replace(protein, shifts=[s for s in protein.shifts if s.atom != "H"])
    with pytest.raises(InputError, match="nothing to record"):
        simulate(bare, SimulationSettings(), CATALOGUE)
