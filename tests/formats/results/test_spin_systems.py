import pandas as pd

from spinloom.formats.results.spin_systems import spin_systems_of
from spinloom.model.nuclei import NITROGEN
from spinloom.model.spin_system import Observation


def test_an_empty_cell_gets_the_default_of_its_column():
    rows = [
        {"id": 1, "atom": "H", "offset": 0, "shift": 8.0, "error": 0.01, "probability": 0.9},
        {"id": 1, "atom": "N", "offset": 0, "shift": 120.0},
    ]
    (system,) = spin_systems_of(pd.DataFrame(rows))
    assert system.readings[0].observations == (
        Observation("H", 0, 8.0, 0.01, 0.9),
        Observation("N", 0, 120.0, NITROGEN.precision, 1.0),
    )
