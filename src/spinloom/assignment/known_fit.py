"""Fits how closely the data follow a structure or a shift list, and whether they do at all.

This is expectation-maximisation over assignments, so no single one is taken for true. Belief
propagation weighs them all, and the fit is to shifts drawn from its beliefs.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.assignment.encoding import Encoded
from spinloom.assignment.gliding import chain_shifts, node_shifts
from spinloom.assignment.known_prior import LOOSENESS, KnownPrior, first_prior
from spinloom.assignment.neighbourhood import Likeness, from_neighbours
from spinloom.assignment.presence import first_presence
from spinloom.assignment.propagation import Beliefs
from spinloom.model.arrays import Floats
from spinloom.model.known import Knowledge, KnownFit
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED
from spinloom.model.spin_system import REACH
from spinloom.statistics.backbone import ATOMS, DEGREES_OF_FREEDOM, ResidueMixtures
from spinloom.statistics.registration import AMIDE_BIN_PPM, offset_between
from spinloom.statistics.shift_prior import offsets_to_try
from spinloom.statistics.student import student_density, student_weight
from spinloom.statistics.torsion_shifts import UNIT_PPM

LEAST_FACTOR = {"structure": 0.85, "shifts": 0.01}
"""Torsions predict little better than they did in training, and a list may be all but exact."""

OFFSET_ERROR_PPM = np.array([0.8, 5.0, 4.0, 4.0, 4.0, 0.6, 0.6])
"""How far an offset may lie from the difference of the medians, or from its first estimate."""

RUNG, LOST_GROUND = 0.4, 15.0
"""Ever closer fits are tried, by this factor, until one lies this many log units behind."""

ROUNDS, SETTLED = 12, 0.005
"""The fit ends once a round changes the beliefs of a residue by less than this, on average."""

DRAWS, STEPS = 12, 4
"""Assignments drawn in each round, and the steps of the fit to them."""

SLOPE_ERROR, SLOPE_RANGE = 0.15, (0.5, 1.2)
"""A prediction with errors overstates secondary shifts, and its slope is below one."""

ALIKE_ATOMS = 4.0
"""In residues, what draws each atom's factor to that of the others."""

USUAL_COUNTS = np.array([8.0, 4.0, 2.0, 2.0, 3.0, 0.5])
"""Residues added to each level. They keep the fitted scale that of the commonest one, and
say that a residue which has moved far is still likelier near its old place than anywhere."""

SITES = [Likeness(c, share) for c in (0.75, 0.9) for share in (0.3, 0.6, 0.85, 0.97)]
STRETCHES = [Likeness(0.98, 0.95)]
"""An earlier assignment fails at short sites and single residues. A prediction fails over whole
stretches, in which a few wrong spin systems can fit it by chance."""

NEIGHBOURS_SAY = {False: 0.85, True: 0.95}
"""The weight of what its neighbours say of a residue's level, by whether the file is a prediction.
They speak from beliefs that are too sure, so the rest goes to the shares in the whole protein."""

ROUGH_FACTOR = 0.3
"""A file with a larger factor on its scales counts as a prediction."""

LEAST_GENERAL = 0.03
"""However well the file holds, this share of the residues may have nothing to do with it."""

DECOY_TURNS = (0.27, 0.5, 0.71)
"""A decoy is the file's secondary shifts, moved along the sequence by this share of its length."""

GAIN_PER_ATOM, LEAST_GAIN = 1.5, 10.0
"""In log units, what a file must gain to be used: three numbers are fitted for each atom."""


@dataclass(frozen=True)
class Problem:
    """`believe` gives the beliefs under these priors. `offset_ppm` is that from `general`."""

    encoded: Encoded
    sequence: ProteinSequence
    general: ResidueMixtures
    offset_ppm: Floats
    believe: Callable[[Sequence[KnownPrior]], Beliefs]
    seed: int


def fit_known(
    problem: Problem, knowledge: Sequence[Knowledge]
) -> tuple[list[KnownPrior], list[KnownFit]]:
    """The priors that the data bear out, and the verdict on each file. Each is fitted alone."""
    priors, fits = [], []
    unaided = problem.believe([]).evidence if knowledge else 0.0
    for known in knowledge:
        fitter = _Fitter(problem)
        prior = fitter.fit(known)
        gain = fitter.gain(prior, unaided)
        used = gain > LEAST_GAIN + GAIN_PER_ATOM * prior.shared.sum()
        priors += [prior] if used else []
        fits.append(_described(prior, problem.sequence, gain, used))
    return priors, fits


class _Fitter:
    def __init__(self, problem: Problem) -> None:
        encoded, self.problem = problem.encoded, problem
        shifts, atom = node_shifts(encoded), encoded.site[:, 2]
        self.shifts = np.concatenate([shifts, np.full_like(shifts[:1], np.nan)])
        self.observed = np.isin(np.arange(len(ATOMS)), atom)
        self.error = np.zeros(len(ATOMS))
        self.error[self.observed] = [np.median(encoded.error[atom == k]) for k in np.unique(atom)]
        # The same draws in every round, or their noise would hide the end of the fit.
        rng, length = np.random.default_rng(problem.seed), len(problem.sequence)
        order = rng.permuted(np.tile(np.arange(DRAWS), (length, 1)), axis=1)
        self.quantiles = (order + rng.random((length, 1))).T / DRAWS

    def fit(self, known: Knowledge) -> KnownPrior:
        prior, encoded = (
            first_prior(known, self.problem.general, self.observed),
            self.problem.encoded,
        )
        if known.kind == "shifts":
            prior = replace(prior, presence=first_presence(encoded, self.problem.sequence, known))
        prior, beliefs = self._closest(replace(prior, offset=self._blind_offsets(prior)))
        for _ in range(ROUNDS):
            tables, before = self._drawn(beliefs), beliefs.chance
            if prior.presence:
                held = np.add.reduceat(before, encoded.first[:-1], axis=1)
                prior = replace(prior, presence=prior.presence.refitted(held))
            prior = self._with_local_shares(prior, tables)
            for _ in range(STEPS):
                prior = self._step(prior, tables)
            beliefs = self._believe(prior)
            if np.abs(beliefs.chance - before).sum(1).mean() < SETTLED:
                break
        return prior

    def gain(self, prior: KnownPrior, unaided: float) -> float:
        """The log-likelihood ratio over the general statistics, or over decoys if those do better.

        A wrong file may suit the data by its share of helix alone, or through its fitted offsets.
        It may also fit here and there by chance, so it is trusted alike everywhere.
        """
        even = prior.in_order_of(self.problem.general)
        turns = (round(turn * len(even.local)) for turn in DECOY_TURNS)
        decoys = [replace(even, departure=np.roll(even.departure, k, axis=0)) for k in turns]
        by_chance = float(np.mean([self._believe(decoy).evidence for decoy in decoys]))
        return self._believe(even).evidence - max(unaided, by_chance)

    def _believe(self, prior: KnownPrior) -> Beliefs:
        return self.problem.believe([prior])

    def _blind_offsets(self, prior: KnownPrior) -> Floats:
        """Those that lay the unassigned shifts best over the known ones."""
        encoded, offsets = self.problem.encoded, np.zeros(len(ATOMS))
        likely = [system.existence >= CLAIMED for system in encoded.systems]
        shifts = self.shifts[encoded.first[:-1][likely]]
        for atom in np.flatnonzero(prior.shared).tolist():
            seen = shifts[..., atom][np.isfinite(shifts[..., atom])]
            offsets[atom] = self._blind_offset(prior, atom, seen) if len(seen) else 0
        # One atom alone tells its offset roughly. Amides that have not moved tell it exactly.
        amides = shifts[:, REACH, :2] - offsets[:2], prior.means[:, :2, 0]
        own, known = (both[np.isfinite(both).all(1)] for both in amides)
        if len(own) and len(known):
            offsets[:2] += offset_between(own, known, AMIDE_BIN_PPM).by
        return offsets

    def _blind_offset(self, prior: KnownPrior, atom: int, seen: Floats) -> float:
        known, unit = prior.means[:, atom, 0], UNIT_PPM[atom]
        trials = offsets_to_try(seen, known, OFFSET_ERROR_PPM[atom], unit / 16)
        # Residues that the file lacks account for their share of the shifts.
        general = self.problem.general.expected()[:, atom] + self.problem.offset_ppm[atom]
        lacking = np.isnan(known) & np.isfinite(general)
        others = student_density(seen[:, None] - general[lacking], prior.wide[lacking, atom], 3)
        grid = np.arange(np.nanmin(known) - 15, np.nanmax(known) + 15, unit / 8)
        pooled = np.nansum(student_density(grid[:, None] - known, unit / 2, 3), 1)
        score = np.log(np.interp(seen - trials[:, None], grid, pooled) + others.sum(1)).sum(1)
        return float(trials[(score - np.log1p((trials / unit) ** 2)).argmax()])

    def _closest(self, prior: KnownPrior) -> tuple[KnownPrior, Beliefs]:
        """Without links, a fit that starts wide hardly narrows. So each width gets its trial."""
        best = prior, self._believe(prior)
        beliefs = best[1]
        while prior.factor.min() * RUNG >= LEAST_FACTOR[prior.knowledge.kind]:
            prior = replace(prior, factor=prior.factor * RUNG)
            for _ in range(2):
                offset = self._step(prior, self._drawn(beliefs), with_slope=False).offset
                prior = replace(prior, offset=offset)
                beliefs = self._believe(prior)
            if beliefs.evidence > best[1].evidence:
                best = prior, beliefs
            elif beliefs.evidence < best[1].evidence - LOST_GROUND:
                break
        return best

    def _drawn(self, beliefs: Beliefs) -> Floats:
        """(DRAWS, L, 7): the shifts of each residue, with NaN for none."""
        below = beliefs.chance.cumsum(1)
        nodes = [(below < quantile[:, None]).sum(1) for quantile in self.quantiles]
        return np.array([chain_shifts(self.shifts, row)[REACH:-REACH] for row in nodes])

    def _residuals(self, prior: KnownPrior, tables: Floats) -> tuple[Floats, Floats, Floats]:
        """The residuals or NaN, their scales at each level, and the likelihood of each level.

        That is (DRAWS, L, levels), against the general statistics.
        """
        general, tables = self.problem.general, tables - self.problem.offset_ppm
        means = prior.level_means(self.problem.offset_ppm)[:, :, 0]
        # The shifts of a Cys depend on its form, which is not known.
        either = (prior.centre[..., 0] == prior.centre[..., 1]) & general.present
        residual = np.where(either[..., None], tables[..., None] - means, np.nan)
        seen = np.isfinite(residual[..., :1])
        scales = np.hypot(prior.scales, np.hypot(prior.knowledge.doubt, self.error)[..., None])
        own = student_density(residual, scales, DEGREES_OF_FREEDOM)
        deviation = tables[..., None] - general.mean
        usual = student_density(deviation, general.scale, DEGREES_OF_FREEDOM)
        usual = (np.where(seen, usual, 1).prod(2) * general.weight).sum(2, keepdims=True)
        return residual, scales, np.where(seen, own, 1).prod(2) / usual

    def _step(self, prior: KnownPrior, tables: Floats, with_slope: bool = True) -> KnownPrior:
        """Reweighted least squares for offsets and slopes, and Fisher scoring for the factors."""
        residual, scales, ratio = self._residuals(prior, tables)
        follows = prior.local[:, :-1] * prior.knowledge.confidence[:, None]
        member = follows * ratio
        member /= member.sum(2, keepdims=True) + 1 - follows.sum(1, keepdims=True)
        counted = member[:, :, None] * np.isfinite(residual) / DRAWS
        residual = np.nan_to_num(residual)
        squares = (residual / scales) ** 2
        robust = student_weight(squares, DEGREES_OF_FREEDOM)

        precision = counted * robust / scales**2
        along = np.nan_to_num(prior.departure[..., 0]) * with_slope
        design = np.stack([np.ones_like(along), along], axis=2)
        stiffness = np.column_stack([OFFSET_ERROR_PPM**-2, np.full(len(ATOMS), SLOPE_ERROR**-2)])
        normal = np.einsum("dral,rai,raj->aij", precision, design, design)
        pull = np.einsum("dral,rai->ai", precision * residual, design)
        pull[:, 1] -= stiffness[:, 1] * (prior.slope - 1)
        move = np.linalg.solve(normal + stiffness[..., None] * np.eye(2), pull[..., None])[..., 0]

        # How much each level's whole scale answers to the factor.
        lever = (1 - LOOSENESS) * (prior.scales / scales) ** 2
        log_factor, count = np.log(prior.factor), (counted * lever**2).sum((0, 1, 3))
        common = (count + 1e-9) @ log_factor / (count + 1e-9).sum()
        slope = (counted * lever * (robust * squares - 1)).sum((0, 1, 3))
        log_factor += (slope - ALIKE_ATOMS * (log_factor - common)) / (2 * count + ALIKE_ATOMS)
        return replace(
            prior,
            offset=prior.offset + move[:, 0],
            slope=np.clip(prior.slope + move[:, 1], *SLOPE_RANGE),
            factor=np.maximum(np.exp(log_factor), LEAST_FACTOR[prior.knowledge.kind]),
        )

    def _with_local_shares(self, prior: KnownPrior, tables: Floats) -> KnownPrior:
        """Neighbours tend to be at like levels. A residue has no say in its own shares."""
        sure = prior.knowledge.confidence[:, None]
        ratio = sure * self._residuals(prior, tables)[2] + 1 - sure
        ratio = np.pad(ratio, ((0, 0), (0, 0), (0, 1)), constant_values=1)
        # The draws were made under the present shares, and this takes those out again.
        support = (ratio / (ratio * prior.local).sum(2, keepdims=True)).mean(0)
        counted = np.isfinite(tables - prior.means[..., 0]).any(2).mean(0) * sure[:, 0]
        shares = counted @ (support * prior.local) + USUAL_COUNTS
        shares /= shares.sum()
        rough = bool(np.median(prior.factor) > ROUGH_FACTOR)
        local = from_neighbours(support, shares, STRETCHES if rough else SITES)
        local += (1 - NEIGHBOURS_SAY[rough]) * (shares - local)
        local *= 1 - LEAST_GENERAL
        local[:, -1] += LEAST_GENERAL
        return replace(prior, shares=shares, local=local)


def _described(prior: KnownPrior, sequence: ProteinSequence, gain: float, used: bool) -> KnownFit:
    known, levels = prior.knowledge, prior.shares[:-1] / prior.shares[:-1].sum()
    atoms = np.flatnonzero(prior.shared).tolist()
    offsets = (prior.means - known.mean)[..., 0]
    spreads = np.where(np.isfinite(offsets), np.exp(np.log(prior.scales) @ levels), np.nan)
    return KnownFit(
        known.kind,
        known.file,
        int(np.isfinite(known.mean).any((1, 2)).sum()),
        [i for i, (_, letter) in known.source.items() if letter != sequence.type_of(i)],
        bool(used),
        round(gain, 1) + 0.0,
        round(float(1 - prior.shares[-1]), 2),
        {ATOMS[k]: round(float(np.nanmean(offsets[:, k])), 3) + 0.0 for k in atoms},
        {ATOMS[k]: round(float(np.nanmedian(spreads[:, k])), 3) for k in atoms},
    )
