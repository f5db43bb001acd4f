"""Compare `decompose` with the published solver, in one run and on the same intervals.

DATASET is a finished run of the scheme of Staykova 2008, with DATASET.answer beside it.
"""

from __future__ import annotations

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from published_solver import ShapeKey, projections_of, solve

from spinloom.decomposition.prodecomp import decompose
from spinloom.formats.experiments.projections import read_projections
from spinloom.formats.results.components import read_layout
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.arrays import Floats
from spinloom.model.component import Component
from spinloom.model.spectrum import ProjectionSet
from spinloom.statistics.vertex import vertex_offset

TOLERANCE_PPM = 0.4
EDGE_WIDTHS = 1.5
"""The published solver gets the columns of an interval within this of its HSQC peaks."""

Found = dict[ShapeKey, list[float]]
"""The tallest maxima of one component's shapes, in ppm."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", type=Path)
    parser.add_argument("--first", type=int, default=1, help="the first interval to take")
    parser.add_argument("--count", type=int, help="how many to take; default: all")
    parser.add_argument("--iterations", type=int, default=10, help="of the published solver")
    parser.add_argument("--factored", action="store_true", help="spare it the design matrices")
    args = parser.parse_args()
    settings = load_settings(args.dataset / "config.yaml")
    catalogue = load_catalogue(settings)
    experiments = [read_projections(e, args.dataset, catalogue) for e in settings.projections]
    layout = read_layout(args.dataset / "results" / "decomposition" / "intervals.json")
    true = {
        (s.residue, s.atom): s.shift for s in read_shifts(Path(f"{args.dataset}.answer/shifts.tsv"))
    }
    width = layout.calibrations[0].line_width_ppm
    intervals = layout.intervals[args.first - 1 :][: args.count]
    start = time.process_time()
    columns = intervals[0].low_ppm - 4 * width, intervals[-1].high_ppm + 4 * width
    strips = [read_projections(e, args.dataset, catalogue, columns) for e in settings.projections]
    chosen = replace(layout, intervals=[replace(interval, batch=1) for interval in intervals])
    ours = [_maxima(c) for c in decompose(strips, chosen, 1, settings.decomposition)]
    seconds, totals = time.process_time() - start, np.zeros(4)
    print("HN (ppm)\tcomponents\tshifts\tdecompose right\tpublished right\tits CPU s")
    for interval in intervals:
        inside = [p.h for p in layout.peaks if interval.low_ppm <= p.h < interval.high_ppm]
        low = max(interval.low_ppm, min(inside) - EDGE_WIDTHS * width)
        high = min(interval.high_ppm, max(inside) + EDGE_WIDTHS * width)
        residues = [r for (r, atom), shift in true.items() if atom == "H" and low <= shift < high]
        start = time.process_time()
        projections = projections_of(experiments, low, high)
        shapes = solve(projections, len(inside), args.iterations, args.factored)
        spent = time.process_time() - start
        published = [_published_maxima(shapes, k, experiments[0]) for k in range(len(inside))]
        theirs = _right(published, residues, true, experiments)[1]
        row = np.array([*_right(ours, residues, true, experiments), theirs, spent])
        totals += row
        print(
            f"{low:.2f}-{high:.2f}", len(inside), *(f"{v:.4g}" for v in row), sep="\t", flush=True
        )
    print("all", "", *(f"{value:.4g}" for value in totals), sep="\t")
    print(f"decompose took {seconds:.1f} CPU s in all: {totals[3] / seconds:.0f} times faster")


def _tallest(values: Floats, ppm: Floats) -> list[float]:
    wrapped = np.pad(values, 1, "wrap")
    at = np.flatnonzero((values > wrapped[:-2]) & (values >= wrapped[2:]))
    vertex = np.array([vertex_offset(wrapped, k + 1) for k in at.tolist()])
    places = ppm[at] + vertex * (ppm[1] - ppm[0])
    return [float(place) for place in places[np.argsort(-values[at])[:2]]]


def _published_maxima(shapes: dict[ShapeKey, Floats], k: int, axes: ProjectionSet) -> Found:
    found = {}
    for key, values in shapes.items():
        axis, fractions = axes.axes.index(key[1]), np.fft.fftshift(np.fft.fftfreq(values.shape[1]))
        ppm = axes.carrier_ppm[axis] + axes.sweep_ppm[axis] * fractions
        found[key] = _tallest(np.fft.fftshift(values[k]), ppm)
    return found


def _maxima(component: Component) -> Found:
    return {
        ("" if s.axis in component.root_ppm else s.experiment, s.axis, s.sign): _tallest(
            s.values.astype(np.float64), s.grid.ppm
        )
        for s in component.shapes
    }


def _right(
    components: list[Found],
    residues: list[int],
    true: dict[tuple[int, str], float],
    experiments: list[ProjectionSet],
) -> tuple[int, int]:
    """How many N, C', CA and CB there are, and how many each residue's best component shows."""
    before, own = (experiment.name for experiment in experiments)
    total, right = 0, 0
    for r in residues:
        places = [(("", "N", 1), (r, "N")), (("", "CO", 1), (r - 1, "C"))]
        places += [((before, "C", 1), (r - 1, atom)) for atom in ("CA", "CB")]
        places += [
            ((own, "C", 1 if (r, "CB") in true else -1), (r, "CA")),
            ((own, "C", -1), (r, "CB")),
        ]
        wanted = [(key, true[atom]) for key, atom in places if atom in true]
        total += len(wanted)
        right += max(
            (
                sum(
                    any(abs(x - shift) < TOLERANCE_PPM for x in c.get(key, []))
                    for key, shift in wanted
                )
                for c in components
            ),
            default=0,
        )
    return total, right


if __name__ == "__main__":
    main()
