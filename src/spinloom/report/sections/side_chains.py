"""How complete the assignment is for each kind of atom, and which shifts are missing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, CONFIDENT
from spinloom.molecule.names import ProtonGroup, observed_groups, to_iupac
from spinloom.report.plot import along
from spinloom.report.rendering import Section, render
from spinloom.report.run import Run
from spinloom.report.wording import probability_colour, probability_keys

KINDS = ("Amide H and N", "CA and HA", "Methyls", "Other aliphatic CH", "Rings", "Side-chain NH")


def section(run: Run) -> Section | None:
    steps = "assign_side_chains", "listed_side_chains"
    if not run.sequence or not any(map(run.plan.runs, steps)):
        return None
    by_kind, by_residue = defaultdict(list), defaultdict(list)
    for residue, kind, atom, probability in _atoms(run, run.sequence):
        by_kind[kind].append(probability)
        by_kind["All"].append(probability)
        by_residue[residue].append((atom, probability))
    rows = [
        (kind, len(own), *(fmean(p >= least for p in own) for least in (CLAIMED, CONFIDENT)))
        for kind in (*KINDS, "All")
        if (own := by_kind[kind])
    ]
    plot = along("completeness", run.sequence.residues, 105, "Shifts assigned (%)")
    for i, atoms in by_residue.items():
        missing = ", ".join(atom for atom, probability in atoms if probability < CLAIMED)
        tip, base = run.label(i) + (f" lacks {missing}" if missing else " is complete"), 0.0
        for low, high in ((CONFIDENT, 2.0), (CLAIMED, CONFIDENT)):
            if share := 100 * sum(low <= p < high for _, p in atoms) / len(atoms):
                plot.box(
                    (i - 0.42, i + 0.42), (base, base + share), probability_colour(low), tip, i
                )
            base += share
    plot.legend(*probability_keys()[:2])
    plots = {"completeness": plot.svg()}
    body = render(
        "side_chains", rows=rows, plots=plots, confident=CONFIDENT, peaks=run.side_chain_peaks
    )
    return Section("side-chains", "Side chains", body, plots)


def _atoms(run: Run, sequence: ProteinSequence) -> Iterator[tuple[int, str, str, float]]:
    """Each proton group that spectra can show and its C or N, with the probability of its shift."""
    chances = {
        (s.residue, atom): s.probability
        for s in sorted(run.shifts, key=lambda shift: shift.probability)
        for atom in to_iupac(s.residue_type, s.atom)
    }
    for i, letter in zip(sequence.residues, sequence.letters, strict=True):
        groups = [
            g for g in observed_groups(letter) if g.name != "H" or i != sequence.first_residue
        ]
        kinds = {
            name: _kind(letter, group) for group in groups for name in (group.name, group.heavy)
        }
        for name, kind in kinds.items():
            yield i, kind, name, max(chances.get((i, a), 0.0) for a in to_iupac(letter, name))


def _kind(letter: str, group: ProtonGroup) -> str:
    amide, alpha, methyl, aliphatic, ring, nitrogen = KINDS
    if group.heavy[0] == "N":
        return amide if group.heavy == "N" else nitrogen
    if group.heavy == "CA":
        return alpha
    if len(group.atoms) == 3:
        return methyl
    return ring if letter in "FHWY" and group.heavy != "CB" else aliphatic
