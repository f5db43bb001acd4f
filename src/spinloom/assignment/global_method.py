"""The global assignment: fit the data set, test the sequence, then sample assignments."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from spinloom.assignment.disorder import disorder_along
from spinloom.assignment.encoding import Encoded, Nodes
from spinloom.assignment.fitting import (
    assigned_table,
    fit_protein,
    fit_tolerances,
    guess_offsets,
    registered,
)
from spinloom.assignment.known_fit import Problem, fit_known
from spinloom.assignment.known_prior import KnownPrior, narrowed, with_presence
from spinloom.assignment.lattice import Lattice, lattice_of
from spinloom.assignment.likelihood import add_residue_scores, residue_arrays
from spinloom.assignment.presence import Presence, first_presence
from spinloom.assignment.priors import prior_scores
from spinloom.assignment.propagation import Beliefs, beliefs_of
from spinloom.assignment.search import CLEAR_SHARE, empty_start, run_searches
from spinloom.assignment.tables import Links, best_links, search_tables
from spinloom.model.arrays import Floats, Integers, Singles
from spinloom.model.backbone import Constraint
from spinloom.model.known import Knowledge, KnownFit
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.statistics.backbone import ATOMS, ResidueMixtures, residue_mixtures
from spinloom.statistics.background import Background, background_of

PILOT_WIDENING = 1.3
"""Of link tolerances before they are fitted: too narrow does more harm than too wide."""

PILOT_SWEEPS, PILOTS = 128, 16
"""The searches first run for so many sweeps, and so many of their samples serve the fits."""

THIN_SHARE, MOST_FITS = 0.2, 3
"""If this share of the residues has no clear spin system, they go on and the fits are repeated.
Those then depend little on where they started, or on the seed."""

SWEEPS_PER_MOVE = 5
"""The budget of the search in sweeps, for each of the setting's `moves_per_system`."""

TYPE_WEIGHT, TYPE_WEIGHT_WITHOUT_CB = 0.85, 0.7
"""Of what the general statistics say of residue types. Odd shifts come in stretches, which at full
weight are placed wrongly with confidence, and more so without CB. On simulated CA-only lists, the
second weight halves the wrong claims and costs a tenth of the right ones."""

PERSISTENCE = 0.65
"""The chance that a residue keeps the secondary structure of the one before, in place of drawing
its own. Helices, strands and loops are then four or five residues long. Without CB, a
shift may be of one type in a helix or of another in a strand, and the neighbours help to decide."""

CAUTION = 2.0
"""Probabilities are lowered by so many times their error."""

DECOYS = 24
"""Shuffled sequences, enough to know the scatter of their evidence to 15%."""

DECOY_MARGIN, DECOY_SOFTNESS = 3.4, 0.3
"""The lead over the shuffled sequences at which the true one is half believed, and the width of
that step, in standard deviations of their evidence."""

LEAST_SCATTER = 2.0
"""Of that evidence, in log units. With a few spin systems all orders may fit just alike."""

PLAIN_LEAD = 6.0
"""The scatter stays below 1.5 times the root of the evidence. A lead of this many such roots
needs no further decoy."""

NO_TRUST = 0.01
"""Below this no placement would be listed, so the search is spared."""


@dataclass(frozen=True)
class Ensemble:
    """Equally likely assignments, as (samples, L) nodes or -1, and the model behind them.

    `trust` scales every probability that is not the user's own. `error` (L,) is that of each
    residue's probabilities. If the searches have not converged, `unsettled` has those in doubt.
    """

    samples: Integers
    trust: float
    mixtures: ResidueMixtures
    background: Background
    offset_ppm: Floats
    tolerance_scale: Floats
    error: Floats
    known: list[KnownFit] = field(default_factory=list)
    unsettled: list[int] = field(default_factory=list)

    def lowered(self, probability: float, roots: Integers | int) -> float:
        """Less the error at these residue indices, but at most halved, or its doubt doubled."""
        error = CAUTION * float(self.error[roots].max())
        return probability - min(error, probability / 2, max(1 - probability, 0))


@dataclass(frozen=True)
class _Model:
    """What is fitted to a data set. `general` are its statistics without what is `known`.

    A known list brings its own `presence`, which is not fitted again.
    """

    encoded: Encoded
    background: Background
    general: ResidueMixtures
    offset_ppm: Floats
    tolerance_scale: Floats
    presence: Presence
    known: Sequence[KnownPrior] = ()

    @cached_property
    def nodes(self) -> Nodes:
        return self.encoded.nodes(self.background, self.offset_ppm, self.tolerance_scale)

    @cached_property
    def links(self) -> Links:
        return best_links(self.encoded, self.nodes)

    @cached_property
    def mixtures(self) -> ResidueMixtures:
        return narrowed(self.general, self.known, self.offset_ppm)

    def priors(self, sequence: ProteinSequence, constraints: Sequence[Constraint]) -> Singles:
        type_fit = np.zeros((len(self.encoded.system_of), len(sequence)), np.float32)
        add_residue_scores(self.nodes, residue_arrays(self.general), type_fit)
        type_fit *= TYPE_WEIGHT
        return prior_scores(self.encoded, sequence, constraints, type_fit)

    def lattice(self, priors: Singles) -> Lattice:
        weight, persistence = TYPE_WEIGHT_WITHOUT_CB, PERSISTENCE
        if self.known:  # its errors have been fitted to this very protein
            weight, persistence = 1.0, 0.0
        elif ATOMS.index("CB") in self.encoded.site[:, 2]:
            weight, persistence = TYPE_WEIGHT, 0.0
        priors = self.presence.added_to(priors)
        tables = search_tables(self.encoded, self.nodes, self.mixtures, priors, weight, self.links)
        return lattice_of(tables, persistence)

    def ensemble(
        self, samples: Integers, error: Floats, trust: float, fits: list[KnownFit]
    ) -> Ensemble:
        fitted = self.mixtures, self.background, self.offset_ppm, self.tolerance_scale
        return Ensemble(samples, trust, *fitted, error, fits)


def assign_globally(
    encoded: Encoded,
    sequence: ProteinSequence,
    tolerance_scale: Floats,
    constraints: Sequence[Constraint],
    settings: Settings,
    report: Callable[[str], None],
    knowledge: Sequence[Knowledge],
    disorder: float,
    background: Background,
) -> Ensemble:
    """`disorder` is the share of the residues that are disordered, as the `background` has it."""
    rng, options = np.random.default_rng(settings.seed), settings.assignment
    general = residue_mixtures(sequence, disorder, settings.disulfides)
    offsets = np.zeros(len(ATOMS))
    if options.fit_referencing:
        offsets = guess_offsets(encoded, background)

    report("fitting tolerances and referencing")
    presence, wide = first_presence(encoded, sequence), tolerance_scale * PILOT_WIDENING
    unfitted = _Model(encoded, background, general, offsets, wide, presence)
    # The sequence is judged without the user's constraints, which a shuffled one cannot have.
    priors = unfitted.priors(sequence, ())

    def believe(known: Sequence[KnownPrior]) -> Beliefs:
        own = narrowed(general, known, offsets), with_presence(priors, known)
        return beliefs_of(search_tables(encoded, unfitted.nodes, *own, links=unfitted.links))

    problem = Problem(encoded, sequence, general, offsets, believe, settings.seed)
    known, fits = fit_known(problem, knowledge)
    presence = next((prior.presence for prior in known if prior.presence), presence)
    model = replace(unfitted, known=known, presence=presence)
    model, start = _fit_model(model, priors, sequence, settings, rng)
    trust = 1.0
    if options.test_sequence:
        # Fitted offsets would favour the true sequence over the shuffled ones.
        blind = replace(unfitted, known=known, tolerance_scale=model.tolerance_scale)
        trust = _sequence_fit(blind, model.links, sequence, disorder, rng)
    if trust < NO_TRUST and not any(c.fixed and c.residue is not None for c in constraints):
        nothing, no_error = np.full((1, len(sequence)), -1), np.zeros(len(sequence))
        return replace(model, offset_ppm=offsets).ensemble(nothing, no_error, trust, fits)

    if constraints:
        priors = unfitted.priors(sequence, constraints)
    budget = SWEEPS_PER_MOVE * options.moves_per_system
    found = run_searches(model.lattice(priors), start, budget, rng, report)
    unsettled = [sequence.residues[k] for k in found.unsettled]
    return replace(model.ensemble(found.nodes, found.error, trust, fits), unsettled=unsettled)


def _fit_model(
    model: _Model,
    priors: Singles,
    sequence: ProteinSequence,
    settings: Settings,
    rng: np.random.Generator,
) -> tuple[_Model, Integers]:
    """The fitted model, and where the searches that served the fit ended.

    The fit is to samples, since the best assignment would have links that match too well.
    """
    encoded, usual, options = model.encoded, model.general, settings.assignment
    start = empty_start(options.searches, len(usual.weight))
    for _ in range(MOST_FITS):
        found = run_searches(model.lattice(priors), start, PILOT_SWEEPS, rng)
        start, pilots = found.last, rng.choice(found.nodes, PILOTS, replace=False)
        pairs = np.column_stack([pilots[:, :-1].ravel(), pilots[:, 1:].ravel()])
        tables = np.array([assigned_table(encoded, pilot) for pilot in pilots])
        model = _fitted_to(tables, model, usual, options.fit_referencing)
        # What is known was fitted against the general statistics as they were.
        if settings.disordered is None and not model.known:
            weight = disorder_along(sequence, tables - model.offset_ppm).weight
            before, usual = usual, residue_mixtures(sequence, weight, settings.disulfides)
            if not np.array_equal(before.weight, usual.weight):
                model = replace(model, background=background_of(sequence, weight))
                model = _fitted_to(tables, model, usual, options.fit_referencing)
        pairs = pairs[(pairs >= 0).all(1)]
        moved = registered(encoded, pairs, PILOTS)
        model = replace(model, encoded=moved, tolerance_scale=fit_tolerances(moved, pairs, PILOTS))
        held = _held(encoded, found.nodes)
        if not any(prior.presence for prior in model.known):
            model = replace(model, presence=model.presence.refitted(held))
        if np.mean(np.maximum(held.max(1), 1 - held.sum(1)) < CLEAR_SHARE) < THIN_SHARE:
            break
    return model, start


def _held(encoded: Encoded, samples: Integers) -> Floats:
    """(L, systems): the share of the samples that has each system at each residue."""
    held = np.zeros((samples.shape[1], len(encoded.systems)))
    sample, residue = np.nonzero(samples >= 0)
    np.add.at(held, (residue, encoded.system_of[samples[sample, residue]]), 1 / len(samples))
    return held


def _fitted_to(tables: Floats, model: _Model, usual: ResidueMixtures, referencing: bool) -> _Model:
    fitted = [fit_protein(usual, table, model.offset_ppm, referencing) for table in tables]
    general = replace(usual, weight=np.mean([own.weight for own, _ in fitted], axis=0))
    return replace(model, general=general, offset_ppm=np.mean([own for _, own in fitted], axis=0))


def _sequence_fit(
    model: _Model,
    links: Links,
    sequence: ProteinSequence,
    disorder: float,
    rng: np.random.Generator,
) -> float:
    """The probability that the data are this sequence's.

    Links reward a chain wherever it lies, so a wrong sequence also gets a consistent assignment.
    What marks the true one is its lead over the same residues in other orders. What is `known`
    stays in its place meanwhile, since runs of helix and strand suit any protein's data.
    """
    encoded = model.encoded

    def evidence(letters: str) -> float:
        order = replace(sequence, letters=letters)
        mixtures = residue_mixtures(order, disorder)
        known = [prior.in_order_of(mixtures) for prior in model.known]
        own = narrowed(mixtures, known, model.offset_ppm), prior_scores(encoded, order, ())
        return beliefs_of(search_tables(encoded, model.nodes, *own, links=links)).evidence

    own, decoys = evidence(sequence.letters), []
    for _ in range(DECOYS):
        decoys.append(evidence("".join(rng.permutation(list(sequence.letters)))))
        lead = own - float(np.mean(decoys))
        if lead <= 0:
            return 0.0
        if lead > PLAIN_LEAD * math.sqrt(max(own - lead, len(encoded.systems))):
            return 1.0
    lead /= max(float(np.std(decoys, ddof=1)), LEAST_SCATTER)
    return 0.5 + 0.5 * math.tanh((lead - DECOY_MARGIN) / (2 * DECOY_SOFTNESS))
