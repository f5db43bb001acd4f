"""Explains a plane as a sum of lines: fits clusters, and adds, splits and removes lines."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.model.arrays import Floats, Indices
from spinloom.picking.line_shape import REACH, learn_shape
from spinloom.picking.lines import (
    CENTRE,
    COLUMN,
    HEIGHT,
    LOG_WIDTH,
    LineModel,
    Window,
    distances,
    offsets,
    window_around,
)
from spinloom.picking.maxima import envelope, local_extremes, usual_height
from spinloom.picking.noise import column_noise, spread

FIT_WIDTHS = 1.5
"""Lines are fitted to the points within so many widths."""
NEIGHBOUR_WIDTHS = 1.8
"""Lines closer than this are fitted together."""
LARGEST_CLUSTER = 12
RESOLVED_WIDTHS = 1.0
"""Closer lines show no dip between them, so only the fit says that there are two."""
CLOSEST_WIDTHS = 0.25
SMALLEST_SHOULDER = 0.2
"""An unresolved line below this share of its neighbour is taken for an error of shape."""
TEMPLATE_LINES = 60
SMALLEST_WIDTH_SPREAD = 0.03
SMALLEST_MISFIT = 0.003
MISFIT_MODES = 3.0
"""An error of shape lies in about this many independent patterns."""
MISFIT_MARGIN = 8.0
"""Beside a line, a new one must exceed so many times the usual misfit."""
CLEAR_SHARE = 0.1
"""Of the usual height. A maximum that the fit leaves out is reported from here up."""


class Deconvolution:
    """The lines found so far, and what they leave of a plane that is in noise units.

    An unresolved splitting of up to `doublet_points` along the direct axis is taken for a
    coupling, and fitted as one line. Each further line must lower chi-square by `min_gain`.
    """

    def __init__(
        self,
        plane: Floats,
        lines: Floats,
        model: LineModel,
        *,
        min_snr: float,
        min_gain: float,
        doublet_points: float,
    ) -> None:
        self.plane, self.lines, self.model = plane, lines, model
        self.min_snr, self.min_gain, self.doublet_points = min_snr, min_gain, doublet_points
        self.whole: Window = (slice(0, plane.shape[0]), slice(0, plane.shape[1]))
        self.residual = plane - model.render(lines, self.whole)
        self.ridges = np.ones(plane.shape[1])

    def refit(self) -> None:
        """Fits each cluster in turn, with all other lines subtracted."""
        for cluster in self._clusters():
            target, window, variance = self._problem(cluster)
            fitted, _ = self.model.fit(self.lines[cluster], target, window, variance)
            self._exchange(cluster, fitted)

    def level(self) -> None:
        """Takes out the offset of each row and column, and measures the t1 ridges."""
        for axis in (0, 1):
            offset = np.median(self.residual, axis=axis, keepdims=True)
            self.plane, self.residual = self.plane - offset, self.residual - offset
        self.ridges = column_noise(self.residual)

    def learn(self) -> None:
        """Takes shapes, widths and the misfit from the strong lines that stand most alone."""
        chosen = self._templates()
        shapes = []
        for axis in (0, 1):
            samples = [self._trace(line, axis) for line in chosen]
            at, heights = (np.concatenate(part) for part in zip(*samples, strict=True))
            shapes.append(learn_shape(at, heights, self.model.shapes[axis]))
        widths = chosen[:, LOG_WIDTH]
        scatter = np.array([spread(widths[:, axis]) for axis in (0, 1)])
        self.model = replace(
            self.model,
            shapes=(shapes[0], shapes[1]),
            log_width=np.median(widths, axis=0),
            # Few lines say little about the scatter.
            log_width_spread=np.hypot(scatter, max(SMALLEST_WIDTH_SPREAD, 0.3 / len(chosen))),
        )
        self.residual = self.plane - self.model.render(self.lines, self.whole)
        self.refit()
        misfits = [self._misfit(line) for line in self._templates()]
        misfit = np.sqrt(max(float(np.median(misfits)), 0) / MISFIT_MODES)
        self.model = replace(self.model, misfit=max(misfit, SMALLEST_MISFIT))

    def add(self) -> int:
        """Tries a line at each extreme of the residual that no error of shape explains."""
        down, across = (envelope(offsets(self.lines, self.whole, axis)) ** 2 for axis in (0, 1))
        errors = MISFIT_MARGIN * self.model.misfit * self.lines[:, HEIGHT]
        threshold = np.sqrt((self.min_snr * self.ridges) ** 2 + (down * errors**2) @ across.T)
        added = 0
        for line in local_extremes(self.residual, threshold):
            point = tuple(line[CENTRE].astype(int))
            if abs(self.residual[point]) > threshold[point]:
                line[LOG_WIDTH] = self.model.log_width
                near = self._near(line)
                added += self._try_more(near, np.vstack([self.lines[near], line]))
        return added

    def split(self) -> int:
        """Tries two lines for each one that is too wide or leaves too much."""
        added = 0
        for line in self.lines[np.abs(self.lines[:, HEIGHT]) > 2 * self.min_snr]:
            near = self._near(line)
            if len(near) and self._promise(self.lines[near[0]]) > self.min_gain / 2:
                halves = self._halves(self.lines[near[0]])
                added += self._try_more(near, np.vstack([self.lines[near[1:]], halves]))
        return added

    def prune(self) -> None:
        """Removes the lines that have faded, and those that their neighbours can stand in for."""
        for line in self.lines[np.argsort(np.abs(self.lines[:, HEIGHT]), kind="stable")]:
            near = self._near(line)
            if not len(near):
                continue
            group = self.lines[near]
            needed = self._is_credible(group, 0)
            if needed and not (distances(group[:1], group[1:]) < RESOLVED_WIDTHS).any():
                continue
            target, window, variance = self._problem(near)
            fewer, cost = self.model.fit(group[1:], target, window, variance)
            gain = cost - self.model.cost(group, target, window, variance)
            if not needed or gain < self.min_gain:
                self._exchange(near, fewer)

    def unfitted(self) -> Floats:
        """The clear extremes of the plane that are no line's top, and mostly left unexplained."""
        if not len(self.lines):
            return self.lines
        low = CLEAR_SHARE * usual_height(self.lines[:, HEIGHT])
        tops = local_extremes(self.plane, np.maximum(2 * self.min_snr * self.ridges, low))
        tops[:, LOG_WIDTH] = self.model.log_width
        tops = tops[self.residual[*tops[:, CENTRE].astype(int).T] / tops[:, HEIGHT] > 1 / 2]
        return tops[distances(tops, self.lines).min(axis=1) > RESOLVED_WIDTHS / 2]

    def _try_more(self, near: Indices, more: Floats) -> bool:
        target, window, variance = self._problem(near, more)
        _, before = self.model.fit(self.lines[near], target, window, variance)
        fitted, after = self.model.fit(more, target, window, variance)
        better = before - after > self.min_gain and all(
            self._is_credible(fitted, k) for k in range(len(fitted))
        )
        if better:
            self._exchange(near, fitted)
        return better

    def _is_credible(self, group: Floats, k: int) -> bool:
        """Whether line k stands above the noise, and apart from the taller lines of its group."""
        line = group[k]
        if abs(line[HEIGHT]) < self.min_snr * self.ridge_at(line):
            return False
        taller = group[np.abs(group[:, HEIGHT]) > abs(line[HEIGHT])]
        apart = distances(line[None], taller)[0]
        down, across = np.abs(taller[:, CENTRE] - line[CENTRE]).T
        doublet = (across < self.doublet_points) & (down < CLOSEST_WIDTHS * self.model.width[0])
        shoulder = line[HEIGHT] / taller[:, HEIGHT] < SMALLEST_SHOULDER
        unresolved = apart < RESOLVED_WIDTHS
        return not ((unresolved & (doublet | shoulder)) | (apart < CLOSEST_WIDTHS)).any()

    def ridge_at(self, line: Floats) -> float:
        return float(self.ridges[min(max(round(line[COLUMN]), 0), len(self.ridges) - 1)])

    def _promise(self, line: Floats) -> float:
        """About the most that splitting a line could gain."""
        squares = self._misfit(line) * line[HEIGHT] ** 2 * self.model.energy
        penalty = self.model.width_penalty(line[None])
        return squares / self.model.variance(line[HEIGHT]) + 2 * penalty

    def _halves(self, line: Floats) -> Floats:
        """Two usual lines, set apart by the excess width and along the tilt of the residual."""
        window = window_around(line[None], 1.0, self.plane.shape)
        down, across = (
            self.model.shapes[a].slope_at(offsets(line[None], window, a))[:, 0] for a in (0, 1)
        )
        tilt = np.copysign(1, line[HEIGHT] * (down @ self.residual[window] @ across))
        excess = np.exp(2 * line[LOG_WIDTH]) - self.model.width**2
        step = 0.4 * np.sqrt(np.maximum(excess, 0.1 * self.model.width**2)) * (1, tilt)
        halves = np.array([line, line])
        halves[:, HEIGHT] *= 0.6
        halves[:, CENTRE] += [step, -step]
        halves[:, LOG_WIDTH] = self.model.log_width
        return halves

    def _misfit(self, line: Floats) -> float:
        """The squared residual around a line, less the noise, over the line's own square."""
        left = self.residual[window_around(line[None], 1.0, self.plane.shape)]
        squares = np.sum(left**2) - left.size * self.ridge_at(line) ** 2
        return float(squares / (line[HEIGHT] ** 2 * self.model.energy))

    def _templates(self) -> Floats:
        heights = np.abs(self.lines[:, HEIGHT])
        strong = self.lines[heights >= 0.5 * usual_height(heights)]
        apart = distances(strong, strong) + np.diag(np.full(len(strong), np.inf))
        lonely = np.argsort(-apart.min(axis=1), kind="stable")
        return strong[lonely[: min(TEMPLATE_LINES, max(8, 2 * len(strong) // 3))]]

    def _trace(self, line: Floats, axis: int) -> tuple[Floats, Floats]:
        """Offsets and relative heights through a line along one axis, its neighbours removed."""
        spans = [window_around(line[None], w, self.plane.shape) for w in (REACH, 0.3)]
        window = (spans[axis][0], spans[1 - axis][1])
        alone = self.residual[window] + self.model.render(line[None], window)
        weights = self.model.shapes[1 - axis].at(offsets(line[None], window, 1 - axis))[:, 0]
        trace = (alone.T if axis else alone) @ weights / (weights @ weights + 1e-9)
        return offsets(line[None], window, axis)[:, 0], trace / line[HEIGHT]

    def _near(self, line: Floats) -> Indices:
        """The lines that overlap this one, nearest first."""
        apart = distances(line[None], self.lines)[0]
        near = np.flatnonzero(apart < NEIGHBOUR_WIDTHS)
        return near[np.argsort(apart[near], kind="stable")][:LARGEST_CLUSTER]

    def _clusters(self) -> list[Indices]:
        """Lines joined through their neighbours. A long chain is cut into several clusters."""
        free, clusters = np.ones(len(self.lines), bool), []
        for first in np.argsort(-np.abs(self.lines[:, HEIGHT]), kind="stable"):
            if not free[first]:
                continue
            members, free[first] = [first], False
            for member in members:
                near = self._near(self.lines[member])
                joining = near[free[near]][: LARGEST_CLUSTER - len(members)]
                members.extend(joining)
                free[joining] = False
            clusters.append(np.array(members))
        return clusters

    def _problem(self, group: Indices, more: Floats | None = None) -> tuple[Floats, Window, float]:
        """What a group of lines has to explain, where, and the variance there."""
        lines = self.lines[group]
        covered = lines if more is None else np.vstack([lines, more])
        window = window_around(covered, FIT_WIDTHS, self.plane.shape)
        tallest = covered[np.argmax(np.abs(covered[:, HEIGHT]))]
        ridge = (self.ridge_at(tallest) ** 2 - 1) * self.model.noise_area
        target = self.residual[window] + self.model.render(lines, window)
        return target, window, self.model.variance(tallest[HEIGHT]) + ridge

    def _exchange(self, group: Indices, new: Floats) -> None:
        """Puts new lines in the place of a group. Indices hold if their number is the same."""
        both = np.vstack([self.lines[group], new])
        both[len(group) :, HEIGHT] *= -1
        window = window_around(both, REACH, self.plane.shape)
        self.residual[window] += self.model.render(both, window)
        if len(new) == len(group):
            self.lines[group] = new
        else:
            self.lines = np.vstack([np.delete(self.lines, group, axis=0), new])
