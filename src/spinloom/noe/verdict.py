"""The bundle from NOESY lists, its agreement with the peaks, and the verdict on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.model.errors import warn
from spinloom.model.fold import Agreement, Bundle, Conformer, FoldSummary, Verdict
from spinloom.model.noesy import NoesyData
from spinloom.model.restraints import Restraints
from spinloom.model.settings.fold import BUNDLE_SIZE
from spinloom.noe.mixture import PeakMixture
from spinloom.structure.annealing import FoldProblem
from spinloom.structure.bundle import PRECISION, all_atom_bundle, describe, with_verdict
from spinloom.structure.quality import backbones, count_clashes, well_defined
from spinloom.structure.review import best_first
from spinloom.structure.superposition import mean_structure, rmsd

_EXPLAINS_ANGSTROM, _SHORT_ANGSTROM = 5.0, 3.5
"""A pair explains a peak up to the first distance, and should give one up to the second."""

_HIDDEN_PPM = 0.05
"""The diagonal hides a peak between lines this close."""

_WORSE_RECALL = 0.1
"""A known model that explains this much less than the bundle does disagrees with the data."""

_CONVERGED_ANGSTROM, _UNCERTAIN_ANGSTROM = 1.5, 3.0
"""Of the chains about their mean. The error is up to twice as large."""

_DEFINED_SHARE, _FEWEST_TIES, _COMPLETE, _EXPLAINED = 0.7, 1.0, 0.8, 0.5
"""A converged fold has this share of its rigid residues well defined, and this many long-range
restraints for each. It has these shares of its proton shifts, and of the peaks explained."""


@dataclass(frozen=True)
class Signs:
    """What the verdict rests on. `rigid` residues are those that the shifts do not call flexible.

    `scatter` is the RMSD of the independent chains to their mean over the rigid residues that are
    well defined or in a helix or strand. `ties` counts the long-range restraints.
    """

    rigid: int
    defined: int
    precision: float
    scatter: float
    ties: int
    completeness: float
    recall: float


def select_noesy_bundle(
    conformers: Sequence[Conformer],
    problem: FoldProblem,
    data: NoesyData,
    chains: Sequence[Sequence[Conformer]],
    known: Bundle | None = None,
) -> tuple[Bundle, Restraints, FoldSummary]:
    """As `select_bundle`, with all atoms. The `conformers` were refined from the `chains`."""
    models, mixture = best_first(conformers)[:BUNDLE_SIZE], PeakMixture(data)
    bundle, rigid = (
        all_atom_bundle(data.sequence, models),
        [not p.flexible for p in problem.predictions],
    )
    bridges = [
        (r.residue_1, r.residue_2)
        for r in problem.restraints.distances
        if r.atom_1 == r.atom_2 == "SG"
    ]
    for residue in np.ravel(bridges):
        bundle.coordinates[:, residue - data.sequence.first_residue, bundle.atoms.index("HG")] = (
            np.nan
        )
    defined = well_defined(backbones(models), np.array(rigid))
    bundle, restraints, summary = describe(
        bundle, models, defined, problem.restraints, problem.torsion_model
    )
    regular = [k for k, p in enumerate(problem.predictions) if p.state != "C" and not p.flexible]
    judged = np.union1d(defined, regular).astype(int)
    judged = judged if len(judged) >= 3 else np.arange(len(rigid))
    means = np.array(
        [mean_structure(backbones(c)[:, judged].reshape(len(c), -1, 3)) for c in chains]
    )
    centre, own = mean_structure(means), agreement(mixture, bundle)
    signs = Signs(
        sum(rigid),
        len(defined),
        summary.statistics[PRECISION],
        float(np.mean([rmsd(mean, centre) for mean in means])),
        int(summary.statistics["NOEs, long-range"]),
        mixture.lines.completeness,
        own.recall,
    )
    statistics = summary.statistics | {
        "RMSD of the independent chains to their mean (A)": round(signs.scatter, 2),
        "heavy-atom clashes, mean of the models": round(count_clashes(bundle, defined, bridges), 2),
        "protons with a shift (%)": round(100 * signs.completeness, 1),
    }
    given = agreement(mixture, known) if known else None
    if given and given.recall < own.recall - _WORSE_RECALL:
        warn(
            f"The structure under `known` disagrees with the NOESY lists: it explains"
            f" {given.recall:.0%} of their peaks, and the calculated bundle {own.recall:.0%}."
        )
    summary = replace(summary, statistics=statistics, agreement=own, known_agreement=given)
    return bundle, restraints, with_verdict(summary, *judge_noesy(signs))


def agreement(mixture: PeakMixture, bundle: Bundle) -> Agreement:
    """By the median distances. Peaks and pairs of residues that the models lack are not counted."""
    lines, root, partner = mixture.lines, mixture.root, mixture.partner
    distances = np.median(list(lines.distances(bundle)), axis=0)
    explained = mixture.explained(distances[root, partner] < math.log(_EXPLAINS_ANGSTROM)) > 0
    elsewhere = mixture.explained(np.isnan(distances[root, partner]) * mixture.unfolded.probability)
    counted = mixture.cross & (explained | (elsewhere < 0.5))
    seen = np.zeros(distances.shape, bool)
    seen[root, partner] = seen[partner, root] = True
    heard = np.isin(np.arange(len(lines)), root)
    short = (distances < math.log(_SHORT_ANGSTROM)) & (heard[:, None] | heard)
    short &= abs(lines.ppm[:, None] - lines.ppm) > _HIDDEN_PPM
    return Agreement(
        round(float(explained.sum() / max(counted.sum(), 1)), 3),
        round(float((seen & short).sum() / max(short.sum(), 1)), 3),
    )


def judge_noesy(signs: Signs) -> tuple[Verdict, str]:
    """The verdict and its reason."""
    spread = (
        f"The models lie {signs.precision:.1f} A from their mean over {signs.defined} well-defined"
        f" residues, and independent runs {signs.scatter:.1f} A from theirs"
    )
    advice = "Use the secondary structure, but not how its elements pack."
    if signs.recall < _EXPLAINED / 2:
        return "undetermined", (
            f"The models explain only {signs.recall:.0%} of the peaks. Check that the lists and the"
            " shifts are of the same protein."
        )
    if signs.ties < _FEWEST_TIES * signs.rigid / 4:
        return "undetermined", f"Long-range restraints ({signs.ties}) are too few. {advice}"
    if signs.scatter > _UNCERTAIN_ANGSTROM or signs.defined < _DEFINED_SHARE * signs.rigid / 2:
        return "undetermined", f"{spread}: the peaks do not fix the fold. {advice}"
    doubts = {
        "the runs disagree": max(signs.scatter, signs.precision) > _CONVERGED_ANGSTROM,
        f"the shifts call {signs.rigid} residues rigid": signs.defined
        < _DEFINED_SHARE * signs.rigid,
        f"there are only {signs.ties} long-range restraints": signs.ties
        < _FEWEST_TIES * signs.rigid,
        f"only {signs.completeness:.0%} of the protons have a shift": signs.completeness
        < _COMPLETE,
        f"only {signs.recall:.0%} of the peaks are explained": signs.recall < _EXPLAINED,
    }
    if found := [doubt for doubt, holds in doubts.items() if holds]:
        return "uncertain", f"{spread}. Parts may be misplaced, since {' and '.join(found)}."
    return "converged", f"{spread}, with {signs.ties} long-range restraints."
