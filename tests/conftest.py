import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from spinloom.decomposition.intervals import lay_out
from spinloom.decomposition.merge import merge_batches
from spinloom.decomposition.prodecomp import decompose
from spinloom.formats.disk import reference_sets
from spinloom.formats.settings.config import load_catalogue
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.picking.amides import pick_amides
from spinloom.simulation.dataset import make_protein, simulate
from spinloom.statistics.drawing import draw_shifts
from spinloom.steps.checks import Inspection

ROOT = Path(__file__).resolve().parents[1]

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of the reference sets. A test that needs it skips where there is none."""
    folder = reference_sets.reference_folder()
    if not folder.is_dir():
        pytest.skip(f"needs the reference sets: set {reference_sets.VARIABLE} to their folder")
    return folder


@pytest.fixture(scope="session")
def run_script():
    """Runs one of scripts/ as a user would, and returns the finished process."""

    def run(name, *arguments, cwd=None):
        command = [sys.executable, ROOT / "scripts" / f"{name}.py", *arguments]
        done = subprocess.run([str(c) for c in command], capture_output=True, text=True, cwd=cwd)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def problems():
    """What these modules of steps/checks find in a data set."""

    def find(settings, dataset, *kinds):
        inspection = Inspection(settings, dataset)
        for kind in kinds:
            kind.check(inspection)
        return inspection.problems

    return find


@pytest.fixture(scope="session")
def catalogue():
    return load_catalogue(Settings())


@pytest.fixture(scope="session")
def simulated(catalogue):
    """Simulates a small protein in memory. `moved` overrides shifts by (residue, atom)."""

    def make(letters="MAEKGLTVDSIPFRAGLEY", moved=None, **options):
        settings = SimulationSettings(**{"points": 40, "direct_points": 400} | options)
        sequence = ProteinSequence(letters)
        shifts = [
            replace(s, shift=(moved or {}).get((s.residue, s.atom), s.shift))
            for s in draw_shifts(sequence, np.random.default_rng(settings.seed))
        ]
        folded = "NH-NOESY-NH" in settings.projections
        protein = make_protein(sequence, settings.seed, shifts=shifts, with_backbone=folded)
        return simulate(protein, settings, catalogue)

    return make


@pytest.fixture(scope="session")
def decomposed():
    """The layout and the merged components of an HSQC (or None) and backbone projections."""

    def run(hsqc, projections, batches=1):
        settings = Settings()
        peaks = pick_amides(hsqc, settings.picking)[0] if hsqc else []
        layout = lay_out(projections, peaks, batches, settings.decomposition)
        used = sorted({interval.batch for interval in layout.intervals})
        parts = [decompose(projections, layout, k, settings.decomposition) for k in used]
        return layout, merge_batches(parts)

    return run


@pytest.fixture(scope="session")
def components_by_residue():
    """Matches components to the true amides of a simulation, by H, N and CO."""

    def match(components, truth):
        shifts = {(s.residue, s.atom): s.shift for s in truth.observable}
        found = {}
        for residue in (r for r, atom in shifts if atom == "H"):
            true = shifts[residue, "H"], shifts[residue, "N"], shifts[residue - 1, "C"]
            for component in components:
                root = [component.root_ppm.get(axis, 0) for axis in ("HN", "N", "CO")]
                if (np.abs(np.subtract(root, true)) < (0.02, 0.2, 0.1)).all():
                    found[residue] = component
        return found

    return match
