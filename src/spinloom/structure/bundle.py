"""Selects and superposes the bundle, and gives its statistics and the verdict on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.model.arrays import Floats, Indices
from spinloom.model.coordinates import Coordinates
from spinloom.model.errors import warn
from spinloom.model.fold import BUNDLE_ATOMS, Bundle, Conformer, FoldSummary, Verdict, Violation
from spinloom.model.restraints import DistanceRestraint, Restraints, TorsionRestraint
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings.fold import BUNDLE_SIZE
from spinloom.model.torsions import TorsionModel, TorsionPrediction, sequence_of
from spinloom.molecule.geometry import AtomId, parents_of, placed
from spinloom.molecule.polypeptide import INNER_ATOMS
from spinloom.molecule.residues import atoms_of
from spinloom.molecule.sites import ALL_ATOMS, summed_distances
from spinloom.structure.ramachandran import cell_values, mixture_maps
from spinloom.structure.review import best_first, excess, with_rejections
from spinloom.structure.shift_features import TYPES
from spinloom.structure.superposition import mean_structure, superposed

ANGULAR_ORDER = 1.8
"""A residue is ordered if the order parameters of phi and psi sum to this (Hyberts, 1992)."""

_NOTABLE = {"A": 0.5, "deg": 10.0}
_FAVOURED, _ALLOWED = 0.98, 0.998
"""The regions of the Ramachandran plot that hold these shares of the loop residues of a type."""

CONVERGED_ANGSTROM, UNCERTAIN_ANGSTROM = 1.6, 3.0
"""Of the backbone RMSD to the mean. The error is usually one to two times as large."""

ORDERED_SHARE = 0.7
FEWEST_TIES = 3
TIE_REACH, TIED_SHARE = 6, 0.55
"""Agreement among the models counts only if most residues lie this near to a long-range restraint.

Otherwise it shows no more than the preference of the energy function.
"""

_HELICAL_SHARE = 0.45

PRECISION = "backbone RMSD to the mean, ordered residues (A)"

_BACKBONE = [BUNDLE_ATOMS.index(name) for name in ("N", "CA", "C")]
_ALPHA = BUNDLE_ATOMS.index("CA")
_PHI_PSI = [Conformer.JOINTS.index(name) for name in ("phi", "psi")]


def select_bundle(
    conformers: Sequence[Conformer],
    predictions: list[TorsionPrediction],
    restraints: Restraints,
    model: TorsionModel,
) -> tuple[Bundle, Restraints, FoldSummary]:
    """The best structures, the restraints with those that they contradict marked, and a summary."""
    models = best_first(conformers)[:BUNDLE_SIZE]
    bundle = Bundle(sequence_of(predictions), np.array([m.coordinates for m in models]))
    order = abs(np.exp(1j * np.radians([m.angles[:, _PHI_PSI] for m in models])).mean(0)).sum(1)
    ordered = np.flatnonzero((order >= ANGULAR_ORDER) & [not p.flexible for p in predictions])
    bundle, restraints, summary = describe(bundle, models, ordered, restraints, model)
    verdict, explanation = judge(
        predictions, restraints, len(ordered), summary.statistics[PRECISION]
    )
    return bundle, restraints, with_verdict(summary, verdict, explanation)


def with_verdict(summary: FoldSummary, verdict: Verdict, explanation: str) -> FoldSummary:
    if verdict != "converged":
        warn(f"The fold is {verdict}. {explanation}")
    return replace(summary, verdict=verdict, explanation=explanation)


def describe(
    bundle: Bundle,
    models: Sequence[Conformer],
    ordered: Indices,
    restraints: Restraints,
    model: TorsionModel,
) -> tuple[Bundle, Restraints, FoldSummary]:
    """Superposes the bundle of these `models` on the `ordered` places. Gives no verdict yet."""
    sequence, xyz = bundle.sequence, bundle.coordinates
    restraints = with_rejections(restraints, models, sequence.first_residue)
    angles = np.array([m.angles[:, _PHI_PSI] for m in models])
    fitted = ordered if len(ordered) >= 3 else np.arange(len(sequence))
    anchors = xyz[:, fitted][:, :, _BACKBONE].reshape(len(models), -1, 3)
    mean = mean_structure(anchors)
    mean -= mean.mean(0)
    xyz = np.array([superposed(x, anchor, mean) for x, anchor in zip(xyz, anchors, strict=True)])
    squares = ((xyz - xyz.mean(0)) ** 2).sum(3)
    precision = float(np.sqrt(squares[:, fitted][:, :, _BACKBONE].mean((1, 2))).mean())

    claimed = [r for r in restraints.distances if r.claimed]
    lengths = summed_distances(bundle, [r.pairs for r in claimed]).T
    excesses: Excesses = [
        *((r, abs(d - d.clip(r.lower, r.upper))) for r, d in zip(claimed, lengths, strict=True)),
        *((r, excess(r, models, sequence.first_residue)) for r in restraints.torsions),
    ]
    violations = _violations(excesses)
    types = [TYPES.index(sequence.letters[k]) for k in fitted]
    statistics = {
        "models": len(models),
        **_counts(restraints),
        **_largest(excesses),
        **_ramachandran(angles[:, fitted], mixture_maps(model.basins, model.loop_weights[types])),
        "ordered residues": len(ordered),
        PRECISION: round(precision, 2),
        "lowest energy (kT)": round(models[0].energy, 1),
        "highest energy (kT)": round(models[-1].energy, 1),
    }
    _warn_of_rejections(restraints)
    summary = FoldSummary(
        "not calculated",
        "",
        statistics,
        (ordered + sequence.first_residue).tolist(),
        violations,
        np.sqrt(squares[:, :, _ALPHA].mean(0)).round(2).tolist(),
        [[(x, y, z) for x, y, z in trace] for trace in xyz[:, :, _ALPHA].round(2).tolist()],
    )
    return replace(bundle, coordinates=xyz), restraints, summary


def bundle_of(sequence: ProteinSequence, models: Sequence[Coordinates]) -> Bundle:
    """Models from a file, numbered as the sequence is. Protons are placed anew, by our geometry.

    A residue of another type gives only its backbone.
    """
    xyz = np.full((len(models), len(sequence), len(ALL_ATOMS), 3), np.nan)
    for own, model in zip(xyz, models, strict=True):
        found: dict[AtomId, Floats] = {}
        for i in (i for i in sequence.residues if i in model.residues):
            residue, letter = model.residues[i], sequence.type_of(i)
            for atom in atoms_of(letter):
                parents = [found[p] for p in parents_of(i, atom) if p in found]
                if atom.element == "H" and len(parents) == len(atom.parents):
                    found[i, atom.name] = placed(parents, atom.length, atom.angle, atom.torsion)
                elif atom.name in residue.atoms and (
                    residue.letter == letter or atom.name in INNER_ATOMS
                ):
                    found[i, atom.name] = residue.atoms[atom.name]
        for (i, name), position in found.items():
            own[i - sequence.first_residue, ALL_ATOMS.index(name)] = position
    return Bundle(sequence, xyz, ALL_ATOMS)


Excesses = list[tuple[DistanceRestraint | TorsionRestraint, Floats]]


def _violations(excesses: Excesses) -> list[Violation]:
    """Those that are rejected, or notable in over a quarter of the models."""
    found = []
    for r, values in excesses:
        count = int((values > _NOTABLE[r.unit]).sum())
        if r.rejected or 4 * count > len(values):
            mean, largest = round(float(values.mean()), 2), round(float(values.max()), 2)
            found.append(Violation(str(r), r.unit, mean, largest, count, r.rejected))
    return sorted(found, key=lambda v: (not v.rejected, v.unit, -v.mean))


def _counts(restraints: Restraints) -> dict[str, int]:
    kept = restraints.accepted()
    gaps = [r.residue_2 - r.residue_1 for r in kept.distances if r.kind == "noe"]
    rejected = {
        (r.kind, r.residue_1, r.residue_2) for r in restraints.distances if r.claimed and r.rejected
    }
    peaks = [r for r in kept.distances if r.peaks]
    from_peaks = {
        "NOEs, ambiguous": sum(bool(r.others) for r in peaks),
        "NOEs, within a residue": gaps.count(0),
    }
    return (from_peaks if peaks else {}) | {
        "NOEs, sequential": gaps.count(1),
        "NOEs, 2 to 4 residues apart": sum(1 < gap <= 4 for gap in gaps),
        "NOEs, long-range": sum(gap > 4 for gap in gaps),
        "hydrogen bonds": sum((r.atom_1, r.atom_2) == ("H", "O") for r in kept.distances),
        "disulfides": sum(r.atom_1 == r.atom_2 == "SG" for r in kept.distances),
        "torsion restraints": len(kept.torsions),
        "rejected distance restraints": len(rejected),
        "rejected torsion restraints": len(restraints.torsions) - len(kept.torsions),
    }


def _largest(excesses: Excesses) -> dict[str, float]:
    """Each model's largest violation of an accepted restraint, averaged over the models."""
    figures = {}
    for kind, unit in (("distance", "A"), ("torsion", "deg")):
        table = [values for r, values in excesses if r.unit == unit and not r.rejected]
        if table:
            label = f"largest {kind} violation, mean of the models ({unit})"
            figures[label] = round(float(np.max(table, axis=0).mean()), 2)
    return figures


def _ramachandran(angles: Floats, maps: Floats) -> dict[str, float]:
    levels = cell_values(maps, angles)
    enclosed = np.array([(maps * (maps > level[:, None, None])).sum((1, 2)) for level in levels])
    shares = np.histogram(enclosed, [0, _FAVOURED, _ALLOWED, 2])[0] / enclosed.size
    labels = (f"Ramachandran {name} (%)" for name in ("favoured", "allowed", "outliers"))
    return dict(zip(labels, (100 * shares).round(1).tolist(), strict=True))


def _warn_of_rejections(restraints: Restraints) -> None:
    """Of measured and given restraints. Predicted ones are expected to fail now and then."""
    names = [
        str(r)
        for r in restraints.distances
        if r.claimed and r.rejected and r.kind != "hydrogen_bond" and r.atom_1 == r.atom_2
    ]
    if names:
        warn(
            f"The fold leaves out what contradicts the other restraints: {', '.join(names)}. "
            "Check the assignment of these residues."
        )


def judge(
    predictions: list[TorsionPrediction], restraints: Restraints, ordered: int, precision: float
) -> tuple[Verdict, str]:
    """The verdict and its reason, given the number of ordered residues and their RMSD."""
    distances = restraints.accepted().distances
    ties = {
        (r.residue_1, r.residue_2)
        for r in distances
        if r.kind != "hydrogen_bond" and r.residue_2 - r.residue_1 > 4
    }
    rigid = [p for p in predictions if not p.flexible]
    tied = sum(any(abs(p.residue - i) <= TIE_REACH for tie in ties for i in tie) for p in rigid)
    spread = f"The models lie {precision:.1f} A from their mean over {ordered} ordered residues"
    advice = "Use the secondary structure, but not how its elements pack."
    if not any(r.kind == "noe" for r in distances):
        return "undetermined", "There are no amide contacts, so the models are only guesses."
    if len(ties) < FEWEST_TIES or tied < TIED_SHARE * len(rigid) / 2:
        helical = sum(p.state == "H" for p in rigid) > _HELICAL_SHARE * len(rigid)
        usual = ", as is usual for helical proteins" if helical else ""
        count = f"Long-range restraints ({len(ties)}) are too few to fix the fold{usual}."
        return "undetermined", f"{count} {advice}"
    if precision > UNCERTAIN_ANGSTROM or ordered < ORDERED_SHARE * len(rigid) / 2:
        return "undetermined", f"{spread}: the restraints do not fix the fold. {advice}"
    if tied < TIED_SHARE * len(rigid):
        loose = f"{len(rigid) - tied} residues lie far from any long-range restraint"
        return "uncertain", f"{spread}, but {loose} and are placed by the energy function alone."
    if precision > CONVERGED_ANGSTROM or ordered < ORDERED_SHARE * len(rigid):
        return "uncertain", f"{spread}. Parts may be misplaced; a higher `fold.effort` may help."
    return "converged", f"{spread}, with {len(ties)} long-range restraints."
