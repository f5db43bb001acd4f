"""Two small simulated data sets, each run once and shared by all tests and workers."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import yaml

from spinloom.steps.simulate import write_dataset

ROOT = Path(__file__).resolve().parents[2]
PROJECTIONS = ["HBHACBCACONH", "HBHACBCANH", "HCCCONH-TOCSY", "NH-NOESY-NH"]


@dataclass
class DataSet:
    folder: Path

    def __truediv__(self, name):
        return self.folder / name

    def command(self, *words):
        return [sys.executable, "-m", "spinloom", "run", *map(str, (self.folder, *words))]

    def run(self, *words, status=0):
        """`spinloom run`. Its `stdout` is all that the terminal shows, and `jobs` what ran."""
        cores = [] if "--cores" in words else ["--cores", "1"]
        done = self._call(self.command(*words, *cores), status)
        done.jobs = re.findall(r"^\[\d+/\d+\] (.*)$", done.stdout, re.MULTILINE)
        return done

    def snakemake(self, *words, status=0):
        """Plain Snakemake, from the checkout."""
        command = [sys.executable, "-m", "snakemake", "--directory", self.folder, *words]
        return self._call(command, status)

    def configure(self, **settings):
        config = yaml.safe_load((self / "config.yaml").read_text()) | settings
        (self / "config.yaml").write_text(yaml.safe_dump(config))

    def setting(self, key):
        return yaml.safe_load((self / "config.yaml").read_text())[key]

    def results(self):
        files = sorted(path for path in (self / "results").rglob("*") if path.is_file())
        return {str(path.relative_to(self / "results")): path.read_bytes() for path in files}

    def differences(self, other):
        own, others = self.results(), other.results()
        return [name for name in sorted(own | others) if own.get(name) != others.get(name)]

    def copy(self, folder, *, results=True):
        left_out = shutil.ignore_patterns(*([] if results else ["results", ".snakemake"]))
        return DataSet(shutil.copytree(self.folder, folder, symlinks=True, ignore=left_out))

    def _call(self, command, status):
        done = subprocess.run(
            command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        assert "Traceback" not in done.stdout, done.stdout
        assert done.returncode == status, done.stdout
        return done


def _with_projections(folder):
    """It has every rule that projections allow, and settings of its own."""
    simulated = write_dataset(folder, 22, projections=PROJECTIONS, points=32, direct_points=256)
    shutil.copy(folder / "hsqc.ft2", folder / "bound.ft2")
    shutil.copy(f"{folder}.answer/structure.pdb", folder)
    metal = _write_paramagnetic_peaks(folder / "dy.tsv", simulated.protein)
    entry = {"name": "dy", "metal": "Dy", "structure": "structure.pdb", "peaks": "dy.tsv"}
    DataSet(folder).configure(
        seed=2,
        fold={"effort": 0.03, "batches": 1},
        profile={"compare": {"hsqc": "bound.ft2"}},
        paramagnetic=[entry | {"position": metal, "restarts": 1, "bootstrap_samples": 20}],
    )


def _write_paramagnetic_peaks(path, protein):
    """Amides shifted by an axial tensor along z. Returns the metal's position."""
    shifts = {(shift.residue, shift.atom): shift.shift for shift in protein.shifts}
    atoms = {n: r.atoms for n, r in protein.coordinates.residues.items() if (n, "H") in shifts}
    places = np.array([own["N"] for own in atoms.values()])
    metal = places.max(axis=0) + 7
    lines = ["H\tN"]
    for residue, own in atoms.items():
        if "H" in own:
            vectors = np.array([own["H"], own["N"]]) - metal
            r = np.linalg.norm(vectors, axis=1)
            h, n = 1e4 * 25 * (3 * (vectors[:, 2] / r) ** 2 - 1) / (12 * np.pi * r**3)
            lines.append(f"{shifts[residue, 'H'] + h:.3f}\t{shifts[residue, 'N'] + n:.3f}")
    path.write_text("\n".join(lines) + "\n")
    return metal.round(2).tolist()


def _with_lists(folder):
    write_dataset(folder, 20, projections=[], peak_lists=["HSQC", "HNCO", "HNCACB", "CBCACONH"])


def _finished(factory, name, write):
    base = factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    dataset = DataSet(shared / name)
    with (shared / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (dataset / "results/report.html").exists():
            shutil.rmtree(dataset.folder, ignore_errors=True)
            shutil.rmtree(f"{dataset.folder}.answer", ignore_errors=True)
            write(dataset.folder)
            (shared / f"{name}.txt").write_text(dataset.run("--cores", "2").stdout)
    dataset.terminal = (shared / f"{name}.txt").read_text()
    return dataset


@pytest.fixture(scope="session")
def projections(tmp_path_factory):
    """Finished on two cores. Tests change copies only."""
    return _finished(tmp_path_factory, "projections", _with_projections)


@pytest.fixture(scope="session")
def lists(tmp_path_factory):
    """The same from peak lists, which is much the cheaper."""
    return _finished(tmp_path_factory, "lists", _with_lists)


@pytest.fixture(scope="session")
def dataset_at():
    return DataSet


@pytest.fixture(scope="session")
def checkout():
    return ROOT
