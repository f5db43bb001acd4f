import os
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass, replace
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

BROWSER_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync --window-size=1800,1200"
)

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


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """Headless Chromium."""
    webdriver = pytest.importorskip("selenium.webdriver", reason="needs selenium")
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    own = [f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]
    for flag in (*BROWSER_FLAGS.split(), *own, *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


@pytest.fixture
def page(browser, tmp_path_factory):
    """A user at the report, whose console must stay empty."""
    yield Page(browser, tmp_path_factory)
    assert browser.get_log("browser") == []


@dataclass
class Page:
    browser: object
    folders: pytest.TempPathFactory

    def open(self, path):
        self.browser.get(path.as_uri())

    def find(self, selector):
        return self.browser.find_elements("css selector", selector)

    def click(self, selector, index=0):
        element = self.find(selector)[index]
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
        element.click()

    def decide(self, residue, title):
        self.click(f'.cell[data-residue="{residue}"]')
        self.click(f'#detail button[title^="{title}"]')

    def decisions(self):
        return [each.text for each in self.find("#decision-list td:first-child > span")]

    def save(self):
        from selenium.webdriver.support.wait import WebDriverWait

        folder = self.folders.mktemp("downloads")
        allowed = {"behavior": "allow", "downloadPath": str(folder)}
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", allowed)
        self.click('button[title="Save the table"]')
        wait = WebDriverWait(self.browser, 60, poll_frequency=0.05)
        return wait.until(lambda _: next((p for p in folder.glob("*.tsv") if p.stat().st_size), 0))


@pytest.fixture
def interruptible():
    """Children inherit an ignored SIGINT, as under `nohup ... &`, but not a handled one."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def training(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "training")
