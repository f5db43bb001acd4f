"""A finished run with every stage, made up by hand so that each figure in it is known."""

from dataclasses import replace

import numpy as np
import pytest

from spinloom.formats.settings.config import load_catalogue
from spinloom.model import backbone, fold, noesy, paramagnetic
from spinloom.model.amide_peak import AmidePeak, AmidePlane
from spinloom.model.component import Component, Shape, Signal
from spinloom.model.fold import Element
from spinloom.model.plan import plan_steps
from spinloom.model.profile import AssignedProfile, Comparison
from spinloom.model.restraints import DistanceRestraint
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.shift_list import AssignedShift, Contact
from spinloom.model.spectrum import Axis, Spectrum
from spinloom.model.spin_system import Observation, Placement, Reading, SpinSystem
from spinloom.model.strip_list import PeakAssignment
from spinloom.model.torsions import TorsionPrediction
from spinloom.profile.assigned_profile import changes, heights_along
from spinloom.profile.nmr_profile import calibrate, make_profile
from spinloom.report.run import Run

HOSTILE = "</script><img src=x onerror=alert(1)> \"é' & co"
SEQUENCE = ProteinSequence("MAKLEVDAKLEPG", first_residue=-1)
ASSIGNED = range(10)  # A0 to E9; P10 has no amide, and G11 is not seen
CARBON = Axis(64, 79.0, -75 / 64)
PROTON = Axis(64, 10.7, -12 / 64)
ROTATED = Axis(64, 0.5, -1 / 64)


def place(i):
    return 7.0 + 0.2 * i, 110.0 + (7 * i) % 17


def system_id(i):
    return HOSTILE if i == 5 else f"s{i}"


def shape(experiment, axis, grid, ppm):
    values = np.exp(-((np.arange(grid.size) - grid.index(ppm)) ** 2)).astype(np.float32)
    return Shape(experiment, axis, 1, grid, values)


def component(i, experiment):
    c, h = 49.0 + i, 4.0
    x, y = (c - 41.6) / 75, (h - 4.78) / 12
    axes = [("C", CARBON, c), ("H", PROTON, h), ("C+H", ROTATED, x + y), ("C-H", ROTATED, x - y)]
    shapes = tuple(shape(experiment, *axis) for axis in axes[: 4 if "TOCSY" in experiment else 2])
    signals = (Signal(experiment, {"C": c, "H": h}, {}, 1.0, 20.0 + i),)
    return Component(i, i + 1, "backbone", {}, {}, 30.0, signals, shapes)


def settings():
    axes = {
        "C": {"carrier_ppm": 41.6, "sweep_ppm": 75},
        "H": {"carrier_ppm": 4.78, "sweep_ppm": 12},
    }
    names = ("HBHACBCACONH", "HCCCONH-TOCSY", "NH-NOESY-NH")
    return Settings.model_validate(
        {
            "sequence": "s.fasta",
            "hsqc": HOSTILE,
            "report": {"title": HOSTILE},
            "projections": [{"experiment": n, "table": "t.tsv", "axes": axes} for n in names],
        }
    )


def fingerprint(shifts, components):
    peaks = [
        AmidePeak(i + 1, *place(i), 50.0 + i, "backbone", 0.1, 1.0, place(i)[1]) for i in ASSIGNED
    ]
    n, h = Axis(64, 130.0, -0.4), Axis(96, 9.5, -0.03)
    heights = sum(
        p.snr * np.exp(-(((n.ppm[:, None] - p.n) / 0.6) ** 2) - ((h.ppm - p.h) / 0.05) ** 2)
        for p in peaks
    )
    plane = AmidePlane(Spectrum(heights.astype(np.float32), n, h, HOSTILE), np.ones((4, 4)))
    profile = make_profile(peaks, plane.noise_map, SEQUENCE, Settings().profile)
    rows = heights_along(SEQUENCE, shifts, peaks, 0.0)
    other = Comparison(HOSTILE, profile, True, changes(rows, rows, peaks, peaks))
    assigned = AssignedProfile(rows, calibrate(profile, peaks, components, 6.0), other)
    return {"peaks": peaks, "plane": plane, "profile": profile, "assigned_profile": assigned}


def assignment():
    def system(i):
        seen = [
            ("H", 0, place(i)[0]),
            ("N", 0, place(i)[1]),
            ("CA", 0, 50.0 + i),
            ("CA", -1, 49.0 + i),
        ]
        return SpinSystem(
            system_id(i), (Reading(tuple(Observation(*o, 0.1) for o in seen)),), component=i
        )

    placements = [Placement(i, system_id(i), 0, 0.7 if i == 5 else 0.99) for i in ASSIGNED]
    links = [
        backbone.Link(system_id(i - 1), system_id(i), (0, 0), 9.0, 0.8, True) for i in ASSIGNED[1:]
    ]
    chain = backbone.Chain(1, tuple(map(system_id, range(11))), (0,) * 11)
    return {
        "systems": [system(i) for i in range(11)],
        "placements": [*placements, Placement(5, "s10", 0, 0.25)],
        "linking": backbone.Linking([*links, backbone.Link("s4", "s10", (0, 0), 8.0)], [chain], {}),
        "curves": [backbone.GlidingCurve(1, 10, -1, [4.0, 0.5, None, 5.0], 0)],
        "backbone": backbone.BackboneSummary("global", 11, 11, 10, 9, 1.0, {"CA": 2.6}, {}),
    }


def structure():
    turns = np.radians(100) * np.arange(len(SEQUENCE))
    helix = np.column_stack([2.3 * np.cos(turns), 2.3 * np.sin(turns), 0.86 * turns])
    trace = [[tuple(point) for point in helix + 0.2 * k] for k in range(3)]
    violation = fold.Violation("A0 H to E3 H", "A", 0.4, 0.6, 3, False)
    return {
        "contacts": [Contact(1, 2, 3.5, 0.99), Contact(1, 4, 5.5, 0.8), Contact(2, 9, 5.5, 0.2)],
        "elements": [Element("helix", 1, 8, 0.9, 2)],
        "torsions": [TorsionPrediction(3, "E", -63, -42, 8, 8, 0.95, True, 0.9, 0.02, 0.9, False)],
        "fold": fold.FoldSummary(
            "undetermined",
            "One helix.",
            {"RMSD (Å)": 0.31},
            list(ASSIGNED),
            [violation],
            [0.3] * 13,
            trace,
        ),
    }


def metal():
    origin = (0.0, 0.0, 0.0)
    summary = paramagnetic.TensorSummary(
        name="../dy", metal="Dy", verdict="reliable", explanation=HOSTILE, position=origin,
        tensor=(origin,) * 3, axial=40.1, rhombic=4.6, euler_deg=origin, errors=None, q_factor=0.04,
        nuclei=("H", "N"), offset_ppm=(0.0, 0.0), log_evidence=50.0, peaks=2, assigned=1,
        diagonal_pairs=1, curie_cutoff_angstrom=15.0, fitted_cutoff_angstrom=15.0, field_mhz=800.0,
        temperature_k=298.0, tau_r_ns=17.0, residue_offset=0, shares_position_with=(),
    )  # fmt: skip
    pcs = (0.5, 0.5)
    residue = paramagnetic.ResiduePrediction(
        3, "E", "L", 20.0, (8.0, 120.0), (8.5, 120.5), pcs, pcs, (0, 0), 1.0, 1.0, 1.0, 1.0
    )
    found = paramagnetic.PeakAssignment(3, 0, 0.9, pcs, pcs, True)
    return paramagnetic.ParamagneticResult(
        summary, [(8.5, 120.5), (7.0, 111.0)], [residue], [found], []
    )


@pytest.fixture(scope="session")
def hostile():
    """A user's text that would run as a script if it were not escaped."""
    return HOSTILE


@pytest.fixture(scope="session")
def full_run():
    given = settings()
    catalogue = load_catalogue(given)
    shifts = [
        AssignedShift(i, SEQUENCE.type_of(i), atom, ppm, 0.7 if i == 5 else 0.99)
        for i in ASSIGNED
        for atom, ppm in zip(("H", "N", "CA", "HA"), (*place(i), 50.0 + i, 4.0), strict=True)
    ]
    components = [component(i, "HBHACBCACONH") for i in ASSIGNED]
    return Run(
        given,
        catalogue,
        plan_steps(given, catalogue),
        SEQUENCE,
        warnings=[HOSTILE],
        shifts=shifts,
        components=components,
        pairs=[component(i, "HCCCONH-TOCSY") for i in ASSIGNED],
        paramagnetic=[metal()],
        **fingerprint(shifts, components),
        **assignment(),
        **structure(),
    )


@pytest.fixture(scope="session")
def noesy_run(full_run):
    """From given shifts, with a hostile name for each file."""
    lists = [{"experiment": "N-NOESY", "file": HOSTILE}]
    config = {"assignment": {"shifts": HOSTILE}, "known": {"structure": HOSTILE}}
    given = Settings.model_validate({"sequence": "s", "peak_lists": lists} | config)
    assigned = [
        PeakAssignment(HOSTILE, HOSTILE, 1, "H", 8, "HA", 4.2, 0.97, "N"),
        PeakAssignment(HOSTILE, "2", 1, "H", 9, "HA", 4.2, 0.2, "N"),
        PeakAssignment(HOSTILE, "3", 1, "H", 1, "H", 0.0, 1.0, "N"),
    ]
    left = noesy.UnexplainedPeak(HOSTILE, "2", (8.0, 120.0, 4.0), None, "no pair is close")
    summary = noesy.ListSummary(HOSTILE, 3, 1, 1, 1, 0.1, (0, 0.1, 0), (0.01, 0.1, 0.02), 0.0)
    restraint = DistanceRestraint("noe", 1, "H", 8, "HA", 0.0, 4.2, 0.97)
    scores = {"agreement": fold.Agreement(0.95, 0.9), "known_agreement": fold.Agreement(0.61, 0.5)}
    return Run(
        given,
        full_run.catalogue,
        plan_steps(given, full_run.catalogue),
        SEQUENCE,
        shifts=full_run.shifts,
        side_chain_peaks=assigned,
        noes=noesy.NoeAssignment(assigned, [left], [summary], [restraint]),
        fold=replace(full_run.fold, **scores),
    )
