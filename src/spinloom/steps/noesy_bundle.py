"""The bundle from NOESY lists, its agreement with the peaks, and the verdict on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.model.arrays import Bools, Indices
from spinloom.model.errors import warn
from spinloom.model.fold import Agreement, Bundle, Conformer, FoldSummary, Verdict
from spinloom.model.noesy import NoesyData
from spinloom.model.restraints import Restraints
from spinloom.model.settings.fold import BUNDLE_SIZE
from spinloom.model.torsions import TorsionPrediction
from spinloom.molecule.sites import all_atom_bundle
from spinloom.noe.mixture import PeakMixture
from spinloom.steps.cycles import best_chains
from spinloom.structure.annealing import FoldProblem
from spinloom.structure.bundle import PRECISION, describe, with_verdict
from spinloom.structure.quality import backbones, count_clashes, well_defined
from spinloom.structure.review import best_first
from spinloom.structure.superposition import mean_structure, rmsd

_EXPLAINS_ANGSTROM, _SHORT_ANGSTROM = 5.0, 3.5
"""A pair explains a peak up to the first distance, and should give one up to the second."""

_HIDDEN_PPM = 0.05
"""The diagonal hides a peak between lines this close."""

_CHANCE_RECALL = 0.35
"""Any model explains about this share of the peaks of any crowded list."""

_WORSE_RECALL = 0.1
"""A known model that explains this much less than the bundle does disagrees with the data."""

_CONVERGED_ANGSTROM, _UNCERTAIN_ANGSTROM = 1.2, 3.0
"""Of the chains about their mean. The error is about twice as large."""

_DEFINED_SHARE, _FEWEST_TIES, _COMPLETE, _EXPLAINED = 0.7, 1.0, 0.8, 0.5
"""A converged fold has this share of its rigid residues well defined, and this many long-range
restraints for each. It has these shares of its proton shifts, and of the peaks explained."""


@dataclass(frozen=True)
class Signs:
    """What the verdict rests on. `rigid` residues are those that the shifts do not call flexible.

    `scatter` is the RMSD of the independent chains to their mean over the rigid residues that are
    well defined or in a helix or strand. `ties` counts the long-range restraints. The
    `misfolded` chains are left out of the scatter, as they are of the bundle.
    """

    rigid: int
    defined: int
    precision: float
    scatter: float
    ties: int
    completeness: float
    recall: float
    carbon_list: bool = True
    misfolded: int = 0


def select_noesy_bundle(
    conformers: Sequence[Conformer],
    problem: FoldProblem,
    data: NoesyData,
    chains: Sequence[Sequence[Conformer]],
    known: Bundle | None = None,
) -> tuple[Bundle, Restraints, FoldSummary]:
    """As `select_bundle`, with all atoms. The `conformers` were refined from the `chains`."""
    models, mixture = best_first(conformers)[:BUNDLE_SIZE], PeakMixture(data)
    bundle = all_atom_bundle(data.sequence, models)
    bridges = [
        r.pairs[0][::2] for r in problem.restraints.distances if r.atom_1 == r.atom_2 == "SG"
    ]
    cystines = np.isin(data.sequence.residues, bridges)
    bundle.coordinates[:, cystines, bundle.atoms.index("HG")] = np.nan
    rigid = _rigid(problem.predictions, mixture.lines.residue.tolist())
    defined = well_defined(backbones(models), rigid)
    bundle, restraints, summary = describe(
        bundle, models, defined, problem.restraints, problem.torsion_model
    )
    regular = np.flatnonzero(rigid & [p.state != "C" for p in problem.predictions])
    own, kept = agreement(mixture, bundle), best_chains(mixture, chains)
    signs = Signs(
        int(rigid.sum()),
        len(defined),
        summary.statistics[PRECISION],
        _scatter(kept, np.union1d(defined, regular)),
        int(summary.statistics["NOEs, long-range"]),
        mixture.lines.completeness,
        own.recall,
        any(peaks.element == "C" for peaks in data.lists),
        len(chains) - len(kept),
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


def _rigid(predictions: list[TorsionPrediction], assigned: list[int]) -> Bools:
    """Not flexible, and not in a tag or another end that has no shifts."""
    first, last = min(assigned, default=0), max(assigned, default=-1)
    return np.array([first <= p.residue <= last and not p.flexible for p in predictions])


def _scatter(chains: Sequence[Sequence[Conformer]], places: Indices) -> float:
    """The RMSD of each chain's mean backbone to the mean of all, averaged."""
    chosen = places if len(places) else slice(None)
    means = [mean_structure(backbones(c)[:, chosen].reshape(len(c), -1, 3)) for c in chains]
    centre = mean_structure(np.array(means))
    return float(np.mean([rmsd(mean, centre) for mean in means]))


def agreement(mixture: PeakMixture, bundle: Bundle) -> Agreement:
    """By the median distances. Peaks and pairs of residues that the models lack are not counted."""
    lines, root, partner = mixture.lines, mixture.root, mixture.partner
    distances = np.median(list(lines.sites.distances(bundle)), axis=0)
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
    if signs.recall < _CHANCE_RECALL:
        return "undetermined", (
            f"The models explain only {signs.recall:.0%} of the peaks. Check that the lists and the"
            " shifts are of the same protein."
        )
    if signs.ties < _FEWEST_TIES * signs.rigid / 4:
        return "undetermined", f"Long-range restraints ({signs.ties}) are too few. {advice}"
    if signs.scatter > _UNCERTAIN_ANGSTROM or signs.defined < _DEFINED_SHARE * signs.rigid / 2:
        return "undetermined", f"{spread}: the peaks do not fix the fold. {advice}"
    rigid, defined, ties, complete = signs.rigid, signs.defined, signs.ties, signs.completeness
    doubts = {
        "the runs disagree": max(signs.scatter, signs.precision) > _CONVERGED_ANGSTROM,
        f"{signs.misfolded} of the runs found a poorer fold": signs.misfolded > 0,
        f"the shifts call {rigid} residues rigid": defined < _DEFINED_SHARE * rigid,
        f"there are only {ties} long-range restraints": ties < _FEWEST_TIES * rigid,
        f"only {complete:.0%} of the protons have a shift": complete < _COMPLETE,
        f"only {signs.recall:.0%} of the peaks are explained": signs.recall < _EXPLAINED,
        "no 13C list shows how the side chains pack": not signs.carbon_list,
    }
    if found := [doubt for doubt, holds in doubts.items() if holds]:
        return "uncertain", f"{spread}. Parts may be misplaced, since {' and '.join(found)}."
    return "converged", f"{spread}, with {signs.ties} long-range restraints."
