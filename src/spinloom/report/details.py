"""The data behind a click on a residue or a spin system, which assets/residue.js draws."""

from __future__ import annotations

import base64
from collections import defaultdict
from typing import Any

import numpy as np

from spinloom.model.component import Component, Shape
from spinloom.model.experiment import find_experiment
from spinloom.model.plan import role_of
from spinloom.model.sequence import THREE_LETTER
from spinloom.model.shift_list import CLAIMED, CONFIDENT
from spinloom.report.decisions import decision_details
from spinloom.report.run import CANDIDATE, Run
from spinloom.report.strips import strip_details

Json = dict[str, Any]

SHAPE_POINTS = 256
"""Longer shapes are thinned to about the pixels that they are drawn in."""


def details(run: Run) -> Json:
    placements = [
        (p.residue, p.system, p.reading, round(p.probability, 3)) for p in run.ranked_placements
    ]
    readings = defaultdict(set)
    for placement in run.placements:
        readings[placement.system].add(placement.reading)
    systems = {
        system.id: {
            "name": run.system_names[system.id],
            "component": system.component,
            "readings": {
                k: [(o.atom, o.offset, round(o.shift, 3)) for o in system.readings[k].observations]
                for k in sorted(readings[system.id] | {0})
            },
        }
        for system in run.systems
    }
    parts = defaultdict(list)
    for component in (*run.components, *run.pairs):
        parts[component.id].append(component)
    return {
        "candidate": CANDIDATE,
        "claimed": CLAIMED,
        "confident": CONFIDENT,
        "residues": _residues(run),
        "lists": [each.name for each in run.noes.lists] if run.noes else [],
        "placements": placements,
        "systems": systems,
        "components": {key: _component(found) for key, found in parts.items()},
        "experiments": _experiments(run),
        "spectra": strip_details(run),
        "decisions": decision_details(run),
    }


def _residues(run: Run) -> dict[int, Json]:
    if not run.sequence:
        return {}
    residues: dict[int, Json] = {
        i: {
            "name": f"{THREE_LETTER[letter].title()} {i}",
            "label": run.label(i),
            "shifts": [],
            "facts": [],
            "contacts": [],
            "noes": [],
            "peaks": defaultdict(lambda: defaultdict(list)),
        }
        for i, letter in zip(run.sequence.residues, run.sequence.letters, strict=True)
    }
    for s in run.shifts:
        residues[s.residue]["shifts"].append((s.atom, round(s.shift, 3), round(s.probability, 3)))
    for row in run.assigned_profile.residues if run.assigned_profile else []:
        if row.peak is not None:
            height = f", {row.height:.0f} times the noise" if row.height else ""
            overlap = ", overlapped" if row.status == "overlap" else ""
            residues[row.residue]["facts"].append(f"Peak {row.peak}{height}{overlap}.")
    for torsion in run.torsions:
        if torsion.confident:
            residues[torsion.residue]["facts"].append(
                f"Predicted φ {torsion.phi:.0f}°, ψ {torsion.psi:.0f}°."
            )
    for c in run.contacts:
        if c.probability >= CLAIMED:
            for i, j in ((c.residue_1, c.residue_2), (c.residue_2, c.residue_1)):
                residues[i]["contacts"].append((j, round(c.upper_limit, 1)))
    lists = {each.name: k for k, each in enumerate(run.noes.lists if run.noes else [])}
    for a in run.claimed_noes:
        about = round(a.upper_limit, 1), round(a.probability, 2), lists[a.list], a.peak
        residues[a.residue_1]["noes"].append((a.atom_1, a.residue_2, a.atom_2, *about))
        if a.residue_2 != a.residue_1:
            residues[a.residue_2]["noes"].append((a.atom_2, a.residue_1, a.atom_1, *about))
    for a in (a for a in run.side_chain_peaks if a.probability >= CLAIMED):
        root, heavy = (a.residue_1, a.atom_1), (a.residue_1, a.heavy_atom)
        partner = a.residue_2, a.atom_2
        for (i, atom), (j, other) in ((root, partner), (heavy, partner), (partner, root)):
            if atom not in ("", "H", "N"):
                name = other if i == j else f"{run.label(j)} {other}"
                residues[i]["peaks"][atom][a.list].append(f"{a.peak} ({name})" if other else a.peak)
    return residues


def _experiments(run: Run) -> dict[str, Json]:
    """For each experiment with shapes: its role, the residues it shows, and its free axes."""
    described = {}
    for name in dict.fromkeys(
        s.experiment for c in (*run.components, *run.pairs) for s in c.shapes
    ):
        experiment = find_experiment(name, run.catalogue.projections)
        for entry in run.settings.projections:
            if (
                experiment
                and find_experiment(entry.experiment, run.catalogue.projections) is experiment
            ):
                axes = {key.lower(): axis for key, axis in entry.axes.items()}
                described[name] = {
                    "role": role_of(experiment),
                    "offsets": [s.offset for peak in experiment.peaks for s in peak.atoms.values()],
                    "free": [
                        (key, axes[key.lower()].carrier_ppm, axes[key.lower()].sweep_ppm)
                        for key in experiment.free_axes
                        if key.lower() in axes
                    ],
                }
    return described


def _component(parts: list[Component]) -> Json:
    return {
        "shapes": [_shape(shape) for part in parts for shape in part.shapes if shape.axis != "HN"],
        "signals": [
            {
                "experiment": signal.experiment,
                "ppm": {axis: round(ppm, 3) for axis, ppm in signal.ppm.items()},
                "significance": round(signal.significance, 1),
            }
            for part in parts
            for signal in part.signals
        ],
    }


def _shape(shape: Shape) -> Json:
    """Values become one byte each, as a share of `top`."""
    step = -(-shape.grid.size // SHAPE_POINTS)
    starts = np.arange(0, shape.grid.size, step)
    values = np.maximum.reduceat(shape.values, starts)
    top = float(values.max())
    scaled = np.rint(np.clip(values / (top or 1), 0, 1) * 255).astype(np.uint8)
    return {
        "experiment": shape.experiment,
        "axis": shape.axis,
        "sign": shape.sign,
        "first": round(shape.grid.first_ppm + shape.grid.step_ppm * (step - 1) / 2, 5),
        "step": round(shape.grid.step_ppm * step, 7),
        "top": float(f"{top:.3g}"),
        "values": base64.b64encode(scaled.tobytes()).decode(),
    }
