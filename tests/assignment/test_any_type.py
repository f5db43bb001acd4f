from dataclasses import replace

import numpy as np
import pytest

from spinloom.assignment.any_type import as_any_type
from spinloom.assignment.encoding import encode
from spinloom.assignment.links import link_systems
from spinloom.model.spin_system import Observation, Reading, TypeEvidence
from tests.assignment.test_engine import TRUTH, assign, claims, system_of, systems_of

GLYCINE = 18
pytestmark = pytest.mark.filterwarnings("ignore:The greedy rules")


def with_cb(system, offset, shift, evidence=()):
    kept = [o for o in system.readings[0].observations if (o.atom, o.offset) != ("CB", offset)]
    stray = Observation("CB", offset, shift, 0.06, 0.99)
    return replace(system, readings=(Reading((*kept, stray), evidence=evidence),))


def test_a_cb_is_doubted_beside_a_glycine_and_nowhere_else():
    rng = np.random.default_rng(0)
    sign = (TypeEvidence(0, {"G": 4.0}, "sign"),)
    systems = [with_cb(system_of(GLYCINE, rng), 0, 31.8, sign), system_of(6, rng)]
    encoded = as_any_type(encode(systems))
    (doubted,) = encoded.shift[encoded.probability < 0.5]
    assert doubted == 31.8


def test_stray_peaks_that_are_read_as_a_glycines_cb_cost_its_link_little():
    rng = np.random.default_rng(0)
    first, second = (system_of(residue, rng) for residue in (GLYCINE, GLYCINE + 1))
    (clean,) = link_systems([first, second], 0.75).links
    (spoilt,) = link_systems([with_cb(first, 0, 31.8), with_cb(second, -1, 46.4)], 0.75).links
    assert spoilt.score > clean.score - 2  # two sure shifts that disagree cost about 4


def test_a_long_chain_is_placed_although_one_shift_of_its_neighbour_disagrees():
    systems = {system.id: system for system in systems_of()}
    systems["s17"] = with_cb(systems["s17"], 0, 67.0)
    for name in ("s17", "s18"):  # no other shift links the two
        offset, (reading,) = {"s17": 0, "s18": -1}[name], systems[name].readings
        kept = [o for o in reading.observations if o.offset != offset or o.atom in ("N", "H", "CB")]
        systems[name] = replace(systems[name], readings=(Reading(tuple(kept)),))
    assert claims(assign(list(systems.values()), method="greedy"), 0.5) == TRUTH
