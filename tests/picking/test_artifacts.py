"""No true peak is lost, and what is set aside stays in the table."""

import numpy as np
import pytest

from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings.stages import PickingSettings
from spinloom.picking.amides import pick_amides

CARRIER, EDGE = 118.0, 134.0
TALL = [(7.2 + 0.2 * k, 122.0 + 0.7 * k, 150.0 + 15 * k) for k in range(12)]


def near(peaks, h, n):
    return [p for p in peaks if abs(p.h - h) < 0.02 and abs((p.n - n + 16) % 32 - 16) < 0.1]


def picked(spectrum, sequence=None):
    return pick_amides(spectrum, PickingSettings(), sequence)[0]


def test_amides_that_crowd_the_carrier_are_no_axial_peaks(make_hsqc):
    rng = np.random.default_rng(0)
    crowd = [
        (h, CARRIER + rng.uniform(-0.8, 0.8), height * rng.uniform(0.2, 0.38))
        for h, _, height in TALL
    ]
    peaks = picked(make_hsqc(TALL + crowd), ProteinSequence("A" * 25))
    assert [[p.kind for p in near(peaks, h, n)] for h, n, _ in crowd] == [["backbone"]] * 12


@pytest.mark.parametrize("line", [CARRIER, EDGE])
def test_axial_peaks_are_listed_as_such_and_an_amide_among_them_stays(make_hsqc, line):
    axial = [(h, line, 0.25 * height) for h, _, height in TALL]
    peaks = picked(make_hsqc([*TALL, *axial, (8.5, line, 200.0)]))
    assert [[p.note for p in near(peaks, h, n)] for h, n, _ in axial] == [["axial"]] * 12
    assert [p.kind for p in near(peaks, 8.5, line)] == ["backbone"]
    assert [p.id for p in sorted(peaks, key=lambda p: -p.snr)] == list(range(1, 26))


def test_a_peak_on_the_edge_of_the_sweep_is_found_once(make_hsqc, amides):
    # Between the first row and the last, which are neighbours.
    on_edge = [(6.6 + 0.3 * k, EDGE + 0.07 + 0.005 * k, 70.0) for k in range(6)]
    peaks = picked(make_hsqc(amides + on_edge))
    assert [len(near(peaks, h, n)) for h, n, _ in on_edge] == [1] * 6


def test_a_clear_maximum_that_the_fit_rejects_is_listed(make_hsqc, amides):
    h, n, height = amides[7]
    peaks = picked(make_hsqc([*amides, (h, n + 0.3, -0.45 * height)]))
    beside = [p for p in peaks if p.snr < 0]
    assert [(p.kind, p.note) for p in beside] == [("artifact", "unfitted")]
