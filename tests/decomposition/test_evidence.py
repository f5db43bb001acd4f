"""What counts as an amide, in projections of an HNCO with peaks of known heights."""

from dataclasses import replace

import numpy as np
import pytest

from spinloom.decomposition.intervals import lay_out
from spinloom.decomposition.merge import merge_batches
from spinloom.decomposition.prodecomp import decompose
from spinloom.model.amide_peak import AmidePeak
from spinloom.model.errors import DataWarning
from spinloom.model.settings.stages import DecompositionSettings
from spinloom.model.spectrum import Axis, ProjectionSet

DIRECT, POINTS = Axis(300, 10.0, -0.01, 600.0), 48
CARRIER, SWEEP = np.array([118.0, 176.0]), np.array([32.0, 14.0])
COEFFICIENTS = np.array([[1, 0], [0, 1], [1, 1], [1, -1], [2, 1], [2, -1]], float)
USUAL = [(7.3 + 0.2 * k, 108.0 + 3 * (5 * k % 8), 173.0 + 3 * k % 7, 1.0) for k in range(8)]
PLACE = (9.3, 121.0, 177.5)


@pytest.fixture
def found(catalogue):
    """The components near `PLACE`, given more peaks of H, N, CO and height (or one a plane)."""

    def run(more, in_hsqc=(), **options):
        times, rng = np.arange(POINTS), np.random.default_rng(0)
        signal = rng.normal(0, 0.3, (len(COEFFICIENTS), POINTS, 2 * DIRECT.size)).view(complex)
        for h, n, co, height in USUAL + more:
            places = COEFFICIENTS @ ((np.array([n, co]) - CARRIER) / SWEEP)
            waves = np.exp(2j * np.pi * np.outer(places, times) - 0.4 * times / POINTS)
            line = np.exp2(-(((DIRECT.ppm - h) / 0.02) ** 2))
            signal += np.multiply.outer(np.reshape(height, (-1, 1)) * waves, line)
        window = np.cos(0.49 * np.pi * times / POINTS) * np.where(times, 1, 0.5)
        rows = 0.5 - np.arange(2 * POINTS) / (2 * POINTS)
        planes = (window * np.exp(-2j * np.pi * np.outer(rows, times)) @ signal).real
        hnco = ProjectionSet(
            name="HNCO",
            experiment=catalogue.projections["HNCO"],
            axes=("N", "CO"),
            carrier_ppm=CARRIER,
            sweep_ppm=SWEEP,
            coefficients=COEFFICIENTS,
            planes=planes.astype(np.float32),
            direct=DIRECT,
            source="hnco",
        )
        peaks = [
            AmidePeak(k, h, n, 50.0, "backbone", 0.04, 0.5, n_unfolded=n)
            for k, (h, n, *_) in enumerate([*USUAL, *in_hsqc], 1)
        ]
        settings = DecompositionSettings(**options)
        components = decompose([hnco], lay_out([hnco], peaks, 1, settings), 1, settings)
        return [c for c in components if c.root_ppm["HN"] > 9]

    return run


def test_each_sigma_governs_its_own_search(found):
    weak = [(*PLACE, 0.25)]
    (amide,) = found(weak)
    above = 1.5 * amide.significance
    assert not found(weak, new_amide_sigma=above)
    assert found(weak, [PLACE], new_amide_sigma=above)
    assert not found(weak, [PLACE], new_amide_sigma=above, amide_sigma=above)


def test_a_signal_that_half_the_projections_lack_is_a_ghost(found):
    assert len(found([(*PLACE, 1.0)])) == 1
    assert not found([(*PLACE, [2, 0, 2, 0, 2, 0])])


def test_a_tail_is_left_out_and_named_but_an_amide_as_tall_is_kept(found):
    giant, h = (*PLACE, 30.0), PLACE[0] + 0.1
    assert len(found([giant, (h, 112.0, 174.0, 1.5)])) == 2
    with pytest.warns(DataWarning, match="tails of far taller peaks.*HN 9.40, .* CO 177.50"):
        assert len(found([giant, (h, *PLACE[1:], 1.5)])) == 1


@pytest.mark.parametrize("height", [0.3, 30.0])
def test_batches_merge_one_amide_and_not_its_neighbour(found, height):
    (amide,) = found([(*PLACE, height)])

    def count(axis, ppm):
        moved = replace(amide, root_ppm=amide.root_ppm | {axis: amide.root_ppm[axis] + ppm})
        return len(merge_batches([[amide], [moved]]))

    assert count("HN", 0.002) == count("N", 0.01) == 1
    assert count("HN", 0.04) == count("N", 0.6) == count("CO", 0.3) == 2
