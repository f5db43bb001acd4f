"""Draws a spectrum's contours, and labels its peaks so that they cover each other little."""

from __future__ import annotations

import numpy as np
from contourpy import contour_generator
from markupsafe import Markup

from spinloom.model.arrays import Floats, Singles
from spinloom.model.spectrum import Spectrum
from spinloom.report.plot import GREY, Plot, label
from spinloom.report.svg import join, tag

LEVEL_RATIO = 1.6
MOST_LEVELS = 12
MOST_VERTICES = 250_000
"""About 1.5 MB. Beyond it the lowest levels, which are then noise, are left out."""
SUBPIXELS = 40
"""Vertices are whole numbers of this fraction of a pixel: short, and smooth under zoom."""
POSITIVE, NEGATIVE = "#7f9cb8", "#eba58a"

LABEL_SIZE = 9
_DIRECTIONS = np.array(
    [(1, -1), (-1, -1), (1, 1), (-1, 1), (0, -1.4), (0, 1.4), (1.4, 0), (-1.4, 0)]
)
_GAPS = (3.0, 10.0, 18.0)


def draw_contours(plot: Plot, spectrum: Spectrum, lowest: float) -> float:
    """Returns the lowest level that was drawn."""
    x = np.array([plot.px(ppm) for ppm in spectrum.direct.ppm]) * SUBPIXELS
    y = np.array([plot.py(ppm) for ppm in spectrum.indirect.ppm]) * SUBPIXELS
    levels = lowest * LEVEL_RATIO ** np.arange(MOST_LEVELS)
    paths, drawn = contour_paths(x, y, spectrum.intensities, levels, MOST_VERTICES)
    for steps, colour in zip(paths, (POSITIVE, NEGATIVE), strict=True):
        plot.path(steps, colour, 0.6, transform=f"scale({1 / SUBPIXELS})")
    return drawn


def contour_paths(
    x: Floats, y: Floats, values: Floats | Singles, levels: Floats, most_vertices: int
) -> tuple[list[str], float]:
    """The positive and the negative contours, from the top down, and the lowest level that fits."""
    generator = contour_generator(x, y, values, line_type="Separate")
    paths, vertices, drawn = ["", ""], 0, levels[0]
    for level in levels[::-1]:
        lines = [[np.asarray(line) for line in generator.lines(s * level)] for s in (1, -1)]
        vertices += sum(len(line) for found in lines for line in found)
        if vertices > most_vertices and any(paths):
            break
        paths = [p + "".join(map(_steps, found)) for p, found in zip(paths, lines, strict=True)]
        drawn = level
    return paths, float(drawn)


def _steps(line: Floats) -> str:
    points = np.rint(line).astype(int)
    moves = " ".join(map(str, np.diff(points, axis=0).ravel().tolist()))
    return f"M{points[0, 0]} {points[0, 1]}l{moves.replace(' -', '-')}"


def place_labels(
    points: list[tuple[float, float]], texts: list[str], colours: list[str]
) -> list[Markup]:
    """For each point in pixels, its label relative to it, where it covers least."""
    centres = np.array(points, float).reshape(-1, 2)
    halves = np.full((2 * len(points), 2), 3.0)
    centres, taken = np.vstack([centres, centres]), len(points)
    directions = np.tile(_DIRECTIONS, (len(_GAPS), 1))
    gaps = np.repeat(_GAPS, len(_DIRECTIONS))[:, None]
    labels = []
    for point, text, colour in zip(points, texts, colours, strict=True):
        if not text:
            labels.append(Markup())
            continue
        half = np.array([0.31 * len(text), 0.45]) * LABEL_SIZE
        options = directions * gaps + np.sign(directions) * half
        near = np.flatnonzero(np.abs(centres[:taken] - point).max(axis=1) < 80)
        shared = half + halves[near] - np.abs(options[:, None] + point - centres[near])
        best = int(np.argmin(np.maximum(shared, 0).prod(axis=2).sum(axis=1) + 0.4 * gaps[:, 0]))
        centres[taken], halves[taken], taken = options[best] + point, half, taken + 1
        x, y = (float(v) for v in options[best])
        end = directions[best] * gaps[best]
        leader = tag("path", d=f"M0 0L{end[0]:g} {end[1]:g}", stroke=GREY, stroke_width=0.5)
        text_mark = label(text, x, y + 0.35 * LABEL_SIZE, colour, "middle", LABEL_SIZE)
        labels.append(join([leader if gaps[best] > _GAPS[0] else None, text_mark]))
    return labels
