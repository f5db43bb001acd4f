"""What was found, what is doubtful, and what to do next."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from spinloom.model.amide_peak import TALL_SHARE
from spinloom.model.paramagnetic import RELIABLE
from spinloom.model.plan import as_next_steps
from spinloom.model.shift_list import CLAIMED, CONFIDENT
from spinloom.report.run import Run
from spinloom.report.sections.noes import LONG_RANGE
from spinloom.report.wording import counted, stretches, tone

BACKBONE_ATOMS = ("H", "N", "C", "CA", "CB")
LARGE_OFFSET_PPM = {"H": 0.3, "N": 2.0, "C": 1.0, "CA": 1.0, "CB": 1.0}
"""A mean departure from the statistics that structure alone seldom causes."""
MOSTLY_ASSIGNED = 0.8
WARNINGS_IN_TEXT = 6


@dataclass
class Summary:
    """`tiles` are a figure, its meaning and its tone. `values` are for a table of many runs."""

    found: list[str] = field(default_factory=list)
    doubtful: list[str] = field(default_factory=list)
    next_steps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tiles: list[tuple[str, str, str]] = field(default_factory=list)
    values: dict[str, int | str | None] = field(default_factory=dict)

    def text(self) -> str:
        shown = self.warnings[:WARNINGS_IN_TEXT]
        if more := len(self.warnings) - len(shown):
            shown.append(f"The report has {counted(more, 'more warning')}.")
        parts = {"Found": self.found, "Doubtful": shown + self.doubtful, "Next": self.next_steps}
        return "".join(
            f"{title}\n" + "".join(f"  - {line}\n" for line in lines)
            for title, lines in parts.items()
            if lines
        )


def summarise(run: Run) -> Summary:
    summary = Summary(warnings=run.warnings)
    assigned = _given, _backbone, _disorder, _known, _side_chains, _noes
    for part in (*assigned, _fingerprint, _faint, _structure, _paramagnetic, _missing_data):
        part(run, summary)
    summary.found += _referencing(run)
    # A step may have said the same in its log.
    summary.doubtful = [d for d in summary.doubtful if not any(w in d for w in run.warnings)]
    summary.found = summary.found or ["Nothing."]
    summary.values["warnings"] = len(run.warnings)
    return summary


def _referencing(run: Run) -> list[str]:
    sources = {"header": "pdata or the file's own header", "water": "water and the temperature"}
    counts = Counter(str(entry.referencing) for entry in run.raw)
    return [
        f"Processed {counted(counts[source], 'raw experiment')}, referenced by {words}. The phases"
        " are in results/raw/found.json."
        for source, words in sources.items()
        if counts[source]
    ]


def _backbone(run: Run, summary: Summary) -> None:
    if run.plan.runs("build_spin_systems"):
        summary.values["spin_systems"] = len(run.systems)
    counts = run.backbone
    if not counts or not run.sequence:
        if run.plan.runs("build_spin_systems"):
            summary.found.append(f"{counted(len(run.systems), 'spin system')}.")
            summary.tiles.append((str(len(run.systems)), "spin systems", "plain"))
        return
    summary.values |= {
        "assignable": counts.assignable,
        "assigned": counts.assigned,
        "confident": counts.confident,
    }
    summary.found.append(
        f"{counts.assigned} of {counts.assignable} assignable residues are assigned,"
        f" {counts.confident} of them with a probability of {CONFIDENT} or more."
    )
    for count, meaning in ((counts.assigned, "residues assigned"), (counts.confident, "confident")):
        share = count / max(counts.assignable, 1)
        mood = "good" if share >= MOSTLY_ASSIGNED else "fair" if share >= CLAIMED else "bad"
        summary.tiles.append((f"{count} / {counts.assignable}", meaning, mood))
    claimed = {p.residue for p in run.placements if p.probability >= CLAIMED}
    if unsure := [residue for residue in claimed if run.is_doubtful(residue)]:
        summary.doubtful.append(f"Assigned, but below {CONFIDENT}: {stretches(unsure, run.label)}.")
    # Carbon-detected experiments see prolines too.
    with_prolines = counts.assignable > len(run.sequence.amides)
    assignable = run.sequence.residues[1:] if with_prolines else run.sequence.amides
    if missing := [residue for residue in assignable if residue not in claimed]:
        summary.doubtful.append(f"Not assigned: {stretches(missing, run.label)}.")
    if run.unplaced:
        summary.doubtful.append(f"{counted(len(run.unplaced), 'spin system')} found no place.")
    offsets = [
        f"{atom} {offset:+.1f}"
        for atom, offset in counts.offset_ppm.items()
        if abs(offset) > LARGE_OFFSET_PPM.get(atom, float("inf"))
    ]
    if offsets and counts.confident:
        summary.next_steps.append(
            f"Check the referencing: shifts are off the usual by {', '.join(offsets)} ppm."
        )
    if counts.sequence_fit is not None and counts.sequence_fit < CLAIMED:
        summary.next_steps.append("Check that `sequence` is the protein in the sample.")
    elif run.doubtful:
        summary.next_steps.append(
            f"Look at the {counted(len(run.doubtful), 'doubtful residue')} in the report. Fix or"
            " forbid a placement there with a click, save the table, and run again."
        )
    if counts.assigned:
        summary.next_steps.append("Take the assignment to other programs from results/export.")


def _disorder(run: Run, summary: Summary) -> None:
    if not (run.backbone and run.sequence and run.backbone.disordered):
        return
    residues = [i for first, last in run.backbone.disordered for i in range(first, last + 1)]
    summary.values["disordered"] = len(residues)
    whole = len(residues) == len(run.sequence)
    where = "throughout" if whole else f"at {stretches(residues, run.label)}"
    summary.found.append(f"The shifts are those of a disordered protein {where}.")


def _given(run: Run, summary: Summary) -> None:
    if not (run.sequence and run.plan.runs("take_shifts")):
        return
    having = {shift.residue for shift in run.shifts if shift.probability >= CLAIMED}
    own = run.plan.runs("glide_sequence") or run.plan.runs("listed_side_chains")
    filled = ", with its gaps filled from the data" * own
    summary.found.append(
        f"The assignment is that of {run.settings.assignment.shifts}{filled}. It has shifts of"
        f" {len(having)} of {len(run.sequence)} residues."
    )
    if missing := [residue for residue in run.sequence.residues if residue not in having]:
        summary.doubtful.append(f"Without shifts: {stretches(missing, run.label)}.")


def _known(run: Run, summary: Summary) -> None:
    summary.found += [
        f"The data follow {fit.file} at {fit.holds:.0%} of the {fit.residues} residues it covers."
        for fit in run.known.fits
        if fit.used
    ]
    if changes := run.known.changes:
        summary.values["followed"] = followed = sum(change.followed for change in changes)
        summary.found.append(
            f"{followed} of {len(changes)} residues with known shifts were followed. Their changes"
            " are in results/backbone/shift_changes.tsv."
        )


def _side_chains(run: Run, summary: Summary) -> None:
    claimed = [shift.atom for shift in run.shifts if shift.probability >= CLAIMED]
    if not claimed:
        return
    beyond = sum(atom not in BACKBONE_ATOMS and atom[:2] not in ("HA", "HB") for atom in claimed)
    summary.values["shifts"] = len(claimed)
    summary.found.append(
        counted(len(claimed), "shift")
        + (f", {beyond} of them beyond CB and HB." if beyond else ".")
    )
    summary.tiles.append((str(len(claimed)), "shifts", "plain"))


def _fingerprint(run: Run, summary: Summary) -> None:
    profile = run.profile
    if not profile or not run.plane:
        return
    summary.values |= {
        "peaks": profile.observed_peaks,
        "expected_peaks": profile.expected_peaks,
        "profile": profile.verdict,
    }
    kinds = Counter(peak.kind for peak in run.peaks)
    name = "N projection" if run.plane.is_projection else "HSQC"
    expected = f" of {profile.expected_peaks} expected" if profile.expected_peaks else ""
    shown = (
        f"{profile.observed_peaks} / {profile.expected_peaks}"
        if expected
        else profile.observed_peaks
    )
    summary.tiles.append((str(shown), f"{name} peaks", tone(profile.verdict)))
    if not profile.observed_peaks:
        summary.next_steps.append(f"The {name} has no amide peaks: check the sample and the file.")
        return
    summary.found.append(
        f"The {name} has {profile.observed_peaks} backbone and indole peaks{expected}, and"
        f" {kinds['nh2'] + kinds['arginine']} of other side chains. NMR-Profile: {profile.verdict}."
    )
    summary.doubtful += [finding.text for finding in profile.findings if finding.passed is False]
    _artifacts(run, summary, name, profile.median_height)
    if run.plan.runs("build_spin_systems"):
        return
    share, whole = profile.prediction.share, "" if expected else " of these peaks"
    summary.found.append(
        f"By the calibration under `profile`, {share:.0%}{whole} should be assignable."
    )
    summary.tiles.append((f"{share:.0%}", "predicted assignable", "plain"))
    if profile.verdict in ("doubtful", "poor"):
        summary.next_steps.append(
            "Try another buffer, temperature or construct before recording assignment experiments."
        )
    other = run.assigned_profile.comparison if run.assigned_profile else None
    if other:
        summary.found.append(f"{other.name}: {other.profile.observed_peaks} peaks.")


def _artifacts(run: Run, summary: Summary, name: str, median_height: float) -> None:
    artifacts = [peak for peak in run.peaks if peak.kind == "artifact"]
    if not artifacts:
        return
    notes = Counter(peak.note or "unexplained" for peak in artifacts)
    reasons = ", ".join(f"{count} {note}" for note, count in notes.most_common())
    summary.found.append(
        f"Set aside {counted(len(artifacts), 'more peak')} of the {name} ({reasons})."
        " results/hsqc/peaks.tsv has each as `artifact`, with the reason."
    )
    if tall := [peak.id for peak in artifacts if abs(peak.snr) > TALL_SHARE * median_height]:
        summary.doubtful.append(
            f"Set aside, though as tall as an amide: {name} peak{'s' * (len(tall) > 1)}"
            f" {stretches(tall, str)}."
        )


def _faint(run: Run, summary: Summary) -> None:
    built = {system.component for system in run.systems}
    if count := sum(c.peak is None and c.id not in built for c in run.components):
        summary.found.append(
            f"Set aside {counted(count, 'faint component')} without an HSQC peak."
            " results/decomposition/signals.tsv has each."
        )


def _noes(run: Run, summary: Summary) -> None:
    if not run.noes:
        return
    lists, restraints = run.noes.lists, [r for r in run.noes.restraints if r.claimed]
    peaks, assigned = sum(s.peaks - s.diagonal for s in lists), sum(s.assigned for s in lists)
    distant = sum(abs(r.residue_1 - r.residue_2) >= LONG_RANGE for r in restraints)
    summary.values |= {"noesy_peaks": peaks, "noes_assigned": assigned, "long_range": distant}
    summary.tiles.append((f"{assigned} / {peaks}", "NOESY cross peaks assigned", "plain"))
    summary.found.append(
        f"{assigned} of {peaks} NOESY cross peaks are assigned. They give"
        f" {counted(len(restraints), 'restraint')}, {distant} of them between residues"
        f" {LONG_RANGE} or more apart."
    )
    if count := len(run.noes.unexplained):
        summary.doubtful.append(
            f"Nothing explains {counted(count, 'NOESY peak')}: see results/noe/unexplained.tsv."
        )


def _structure(run: Run, summary: Summary) -> None:
    if run.plan.runs("extract_noes"):
        count = sum(contact.probability >= CLAIMED for contact in run.contacts)
        kinds = Counter(element.kind for element in run.elements)
        summary.values["contacts"] = count
        summary.tiles.append((str(count), "amide contacts", "plain"))
        helices = counted(kinds["helix"], "helical segment")
        pairings = counted(kinds["pairing"], "strand pairing")
        summary.found.append(f"{counted(count, 'amide contact')}, {helices} and {pairings}.")
    if fold := run.fold:
        summary.values["fold"] = fold.verdict
        summary.tiles.append((fold.verdict, "fold", tone(fold.verdict)))
        said = summary.found if fold.verdict == "converged" else summary.doubtful
        said.append(f"Fold {fold.verdict}. {fold.explanation}")
        if fold.agreement:
            summary.found.append(
                f"Well defined: {stretches(fold.ordered_residues, run.label) or 'no residue'}."
                f" The bundle violates {counted(len(fold.violations), 'restraint')}."
            )
        models = {"The bundle": fold.agreement, run.settings.known.structure: fold.known_agreement}
        summary.found += [
            f"{name} explains {found.recall:.0%} of the peaks (recall), and {found.precision:.0%}"
            " of its short distances have a peak (precision)."
            for name, found in models.items()
            if found
        ]
        if fold.verdict in ("uncertain", "undetermined"):
            summary.next_steps.append(f"Do not rely on the bundle. {_for_a_better_fold(run)}")
        elif run.noes and fold.trace:
            summary.next_steps.append("Take the bundle and the restraints from results/export.")


def _for_a_better_fold(run: Run) -> str:
    if not run.noes:
        return "Side-chain NOEs, RDCs or PCS would fix the fold."
    return (
        "A structure needs both N-NOESY and C-NOESY lists, and the shifts of about nine protons"
        " in ten, with the rings. Unexplained peaks show where shifts are missing or wrong."
    )


def _paramagnetic(run: Run, summary: Summary) -> None:
    for result in run.paramagnetic:
        tensor = result.summary
        name = f"{tensor.name} ({tensor.metal})"
        summary.tiles.append(
            (f"{tensor.assigned} / {tensor.peaks}", f"{name} peaks", tone(tensor.verdict))
        )
        if tensor.verdict == RELIABLE:
            summary.found.append(
                f"{name}: {tensor.assigned} of {tensor.peaks} peaks assigned; axial"
                f" {tensor.axial:.2f}, rhombic {tensor.rhombic:.2f} (1e-32 m^3)."
            )
            unsure = [a.residue for a in result.assignments if CLAIMED <= a.probability < CONFIDENT]
            if unsure:
                summary.doubtful.append(
                    f"{name}, below {CONFIDENT}: {stretches(unsure, run.label)}."
                )
            summary.next_steps.append(
                f"Look for more peaks at the places predicted in results/pcs/{tensor.name}."
            )
        else:
            summary.doubtful.append(f"{name}: {tensor.verdict}. {tensor.explanation}")
            summary.next_steps.append(
                f"Check the metal position of {name}, and that both lists are of this protein."
            )
    if run.paramagnetic:
        summary.values["tensors"] = sum(r.summary.verdict == RELIABLE for r in run.paramagnetic)


def _missing_data(run: Run, summary: Summary) -> None:
    """The next data that would take this run further."""
    plan, steps = run.plan, summary.next_steps
    if plan.runs("take_shifts"):
        steps += as_next_steps(plan.reasons)
    elif not (plan.runs("pick_peaks") or plan.runs("build_spin_systems") or run.paramagnetic):
        steps.append("Name your data in config.yaml; `spinloom init` finds them for you.")
    elif run.paramagnetic and not plan.runs("build_spin_systems"):
        return
    elif not run.sequence:
        steps.append("Give a `sequence`, to judge the count of peaks and to assign them.")
    elif run.residue_of or not plan.runs("glide_sequence"):
        steps += as_next_steps(plan.reasons)
