"""A small spectrometer: FIDs of known peaks, written in each raw format."""

from dataclasses import dataclass, field
from itertools import product

import nmrglue as ng
import numpy as np
import pytest

from spinloom.model.nuclei import FREQUENCY_RATIOS
from spinloom.model.sequence import ProteinSequence
from spinloom.statistics.drawing import draw_shifts

MHZ, POINTS, DELAY, WATER_PPM = 600.0, 320, 20, 4.773
AXES = {"HN": (WATER_PPM, 13.0), "N": (118.0, 34.0), "C": (42.0, 76.0), "CO": (176.0, 14.0)}
LETTERS = "AGEKGLTVDSIAFRAGLEYSTKVGDLNQAVIGTE"


def frequency(axis):
    return MHZ * FREQUENCY_RATIOS[axis[0]] * (1 + AXES[axis][0] / 1e6)


@dataclass
class Sample:
    """`peaks` have a height and a shift for each axis."""

    peaks: list[dict]
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def ppm(self, *axes):
        return np.array([[peak[axis] for axis in axes] for peak in self.peaks])

    def waves(self, times, phases=None):
        """(increments, 2^n, peaks), for the times of each axis. The first axis is innermost."""
        angles = [
            2 * np.pi * np.outer(t, self.ppm(axis)[:, 0] - AXES[axis][0]) / AXES[axis][1]
            + np.radians((phases or {}).get(axis, 0))
            for axis, t in times.items()
        ]
        forms = product((np.cos, np.sin), repeat=len(angles))
        parts = [np.prod([f(a) for f, a in zip(fs, angles[::-1], strict=True)], 0) for fs in forms]
        return np.stack(parts, axis=1) * self.ppm("height")[:, 0]

    def fids(self, times, phases=None, receiver=40.0, delay=DELAY):
        seconds = np.arange(POINTS - delay) / (AXES["HN"][1] * MHZ)
        hz = (self.ppm("HN") - WATER_PPM) * MHZ
        fids = self.waves(times, phases) @ np.exp((2j * np.pi * hz - 50) * seconds)
        water = 300 * self.rng.normal(size=(*fids.shape[:2], 2)).view(complex)
        fids = (fids + water * np.exp(-60 * seconds)) * np.exp(1j * np.radians(receiver))
        fids[..., 0] /= 2 if delay else 1
        fids = np.pad(fids, [(0, 0), (0, 0), (delay, 0)])
        return 1000 * (fids + 0.3 * self.rng.normal(size=(*fids.shape, 2)).view(complex)[..., 0])

    @staticmethod
    def encoded(fids, axis, mode, steps):
        """With the quadrature of this FnMODE on one axis."""
        pairs = fids.reshape(len(fids), -1, 2, 2**axis * POINTS).copy()
        cosine, sine = pairs[:, :, 0], pairs[:, :, 1]
        if mode == 6:
            pairs = np.stack([cosine - 1j * sine, cosine + 1j * sine], axis=2)
        return pairs.reshape(fids.shape) * ((-1.0) ** (steps * (mode == 5)))[:, None, None]

    def bruker(self, folder, fids, indirect, schedule=None, **changes):
        """`indirect` has the name, FnMODE and TD of acqu2s and acqu3s."""
        folder.mkdir(parents=True)
        acqus = {"TD": 2 * POINTS, "GRPDLY": DELAY, "TE": 298.15, "PULPROG": "<hsqcetf3gp>"}
        acqus |= {"PARMODE": len(indirect), "FnTYPE": 2 * (schedule is not None)} | changes
        kind = (">" if acqus.get("BYTORDA") else "<") + ("f8" if acqus.get("DTYPA") else "i4")
        rows = np.ascontiguousarray(fids).reshape(-1, POINTS).view(float).astype(kind)
        gaps = np.zeros((len(rows), -rows[0].nbytes % 1024), np.uint8)
        np.hstack([rows.view(np.uint8), gaps]).tofile(folder / "ser")
        files = [("HN", acqus), *((a, {"FnMODE": m, "TD": n, "NusTD": n}) for a, m, n in indirect)]
        for number, (axis, values) in zip(("", 2, 3), files, strict=False):
            zero = MHZ * FREQUENCY_RATIOS[axis[0]]
            scale = {"BF1": zero, "SFO1": frequency(axis), "O1": AXES[axis][0] * zero}
            self.parameters(folder / f"acqu{number}s", SW_h=AXES[axis][1] * zero, **scale | values)
        if schedule is not None:
            np.savetxt(folder / "nuslist", schedule, "%d")
        return folder / "ser"

    @staticmethod
    def parameters(path, **values):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(f"##${key}= {value}\n" for key, value in values.items()))

    def hsqc(self, folder, mode=5, steps=None, times=None, phase=0, **changes):
        whole = np.arange(48)
        k = whole if steps is None else steps
        fids = self.fids({"N": k if times is None else times}, {"N": phase})
        schedule = None if steps is None else steps
        fids = self.encoded(fids, 0, mode, k)
        return self.bruker(folder, fids, [("N", mode, 96)], schedule, **changes)

    def increments(self, names, steps, modes=(6, 5), first=0.0, phases=None):
        """(increments, 4, points) of a 3D experiment."""
        fids = self.fids(dict(zip(names, steps.T + first, strict=True)), phases)
        for axis, mode in enumerate(modes):
            fids = self.encoded(fids, axis, mode, steps[:, axis])
        return fids

    def cube(self, folder, steps=None, first=0.0, phases=None, swapped=False, **changes):
        """N in acqu2s and C in acqu3s. With `swapped`, C is the inner axis."""
        names, sizes, modes = (
            pair[:: -1 if swapped else 1] for pair in (["N", "C"], [20, 24], [6, 5])
        )
        k = np.argwhere(np.ones(sizes[::-1]))[:, ::-1] if steps is None else steps
        fids = self.increments(names, k, modes, first, phases)
        if steps is None and changes.get("FnTYPE") != 1:
            fids = fids.reshape(sizes[1], sizes[0], 2, 2, POINTS).swapaxes(1, 2)
        changes = {"AQSEQ": int(swapped), "PULPROG": "<hncacbgp3d>"} | changes
        return self.bruker(folder, fids, [("N", 6, 40), ("C", 5, 48)], steps, **changes)

    def varian(self, folder, mode=4, steps=None, **changes):
        k = np.arange(48) if steps is None else steps
        fids = self.encoded(self.fids({"N": k}), 0, mode, k)
        return self.varian_folder(folder, fids, ["N"], steps, **{"ni": len(k)} | changes)

    @staticmethod
    def varian_folder(folder, fids, indirect, schedule=None, **changes):
        fids = np.roll(fids.reshape(-1, POINTS), -DELAY, axis=1).conj()
        fids[:, 0] *= 2
        axes = ng.fileiobase.create_blank_udic(2)
        axes[0]["size"], axes[1]["size"] = fids.shape
        values = {"np": 2 * POINTS, "temp": 25, "sw": AXES["HN"][1] * MHZ, "phase": [1, 2]}
        values |= {"sfrq": frequency("HN"), "dfrq2": frequency("N"), "dfrq": frequency("C")}
        values |= {f"sw{k}": AXES[a][1] * frequency(a) for k, a in enumerate(indirect, 1)}
        values |= {"array": "phase", "dn": "C13", "dn2": "N15", "seqfil": "gNhsqc"}
        folder.mkdir()
        if schedule is not None:
            values["SPARSE"] = "y"
            np.savetxt(folder / "sampling.sch", schedule, "%4d")
        lines = []
        for key, value in (values | changes).items():
            kind, words = (2, [f'"{value}"']) if isinstance(value, str) else (1, np.ravel(value))
            lines.append(f"{key} {kind} {kind} 0 0 0 2 1 0 1 64\n{len(words)} ")
            lines.append(" ".join(map(str, words)) + "\n0\n")
        (folder / "procpar").write_text("".join(lines))
        header = ng.varian.create_dic(axes)
        ng.varian.write_fid(str(folder / "fid"), header, fids.astype(np.complex64))
        return folder

    def pipe(self, path, backwards=False):
        fids = self.fids({"N": np.arange(48)}).reshape(-1, POINTS)
        return self.pipe_file(path, fids.conj() if backwards else fids, ["N"])

    @staticmethod
    def pipe_file(path, fids, indirect):
        """`indirect` has the outer axis first. A name with %03d gives a file for each plane."""
        axes = ng.fileiobase.create_blank_udic(fids.ndim)
        for k, name in enumerate((*indirect, "HN")):
            carrier, sweep = np.multiply(AXES[name], frequency(name))
            axes[k] |= {"size": fids.shape[k], "obs": frequency(name), "car": carrier, "sw": sweep}
        stream = float(fids.ndim == 3 and "%" not in path.name)
        header = ng.pipe.create_dic(axes) | {"FDPIPEFLAG": stream}
        ng.pipe.write(str(path), header, fids.astype(np.complex64))
        return path


@pytest.fixture(scope="session")
def shifts():
    drawn = draw_shifts(ProteinSequence(LETTERS), np.random.default_rng(3))
    return {(shift.residue, shift.atom): shift.shift for shift in drawn}


@pytest.fixture
def amides(shifts):
    """With the NH2 groups of three side chains."""
    found = [(shifts[r, "H"], shifts[r, "N"]) for r, atom in shifts if atom == "H" and r > 1]
    found += [(h + d / 8, 112 + d) for d in (-1.2, 0, 1.2) for h in (7.55, 6.8)]
    return Sample([{"HN": h, "N": n, "height": 1} for h, n in found])


@pytest.fixture
def hncacb(shifts):
    """CA is positive and CB negative. Each has the C' of the residue before."""
    return Sample(
        [
            {"HN": shifts[r, "H"], "N": shifts[r, "N"], "CO": shifts[r - 1, "C"], "C": shift}
            | {"height": 1 if atom == "CA" else -1}
            for (r, atom), shift in shifts.items()
            if atom in ("CA", "CB") and r > 1
        ]
    )
