"""The NMR-Profile: peak heights in falling order, and what they say about a sample."""

from __future__ import annotations

import math
import re

import numpy as np

from spinloom.model.amide_peak import WEAK, AmidePeak
from spinloom.model.arrays import Floats
from spinloom.model.component import Component
from spinloom.model.profile import Finding, Prediction, Profile, Verdict
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings.stages import ProfileSettings

EVEN_FACTOR = 2.0
NOISY_TILE = 2.0
NOISY_SHARE = 0.1
"""The noise is even unless over this share of the plane has NOISY_TILE times the usual level."""
MINOR_SHARE = 0.2
MINOR_HEIGHT = 0.05
"""A minor species adds over MINOR_SHARE to the count, in peaks above this share of the median."""
POOR_COUNT = 2.5
"""A count that is off by so many tolerances is poor whatever else holds."""
FEWEST_FOR_FIT = 8
HIS_TAG = re.compile("H{5,}")
"""Its amides exchange with water too fast to be seen at most pH values."""


def expected_peaks(sequence: ProteinSequence) -> int:
    """Backbone amides and Trp indoles."""
    return len(sequence.amides) + sequence.letters.count("W")


def make_profile(
    peaks: list[AmidePeak],
    noise_map: Floats | None,
    sequence: ProteinSequence | None,
    settings: ProfileSettings,
) -> Profile:
    counted = sorted((p for p in peaks if p.in_profile), key=lambda p: -abs(p.snr))
    heights = np.abs([peak.snr for peak in counted])
    expected = expected_peaks(sequence) if sequence else None
    median = float(np.median(heights)) if counted else 0.0
    findings: list[Finding] = []
    if counted:
        findings = [
            _count(len(counted), sequence, settings),
            _evenness(heights / median, settings),
            _intense(heights / median, settings),
            _minor_species(peaks, len(counted), median),
            _noise(noise_map),
        ]
    gain = settings.instrument_factor * settings.labelling_factor / math.sqrt(settings.scans_ratio)
    threshold = math.sqrt(settings.required_snr / settings.a) / gain
    return Profile(
        expected_peaks=expected,
        observed_peaks=len(counted),
        verdict=_verdict(findings, len(counted), expected, settings),
        findings=findings,
        median_height=round(median, 1),
        intense_height=round(settings.intense_factor * median, 1),
        prediction=Prediction(settings.a, threshold, *_assignable(heights, threshold, expected)),
        heights=[round(float(height), 1) for height in heights],
        peak_ids=[peak.id for peak in counted],
    )


def calibrate(
    profile: Profile, peaks: list[AmidePeak], components: list[Component], required_snr: float
) -> list[Prediction]:
    """Fits A in I = A * I_HSQC^2 to each experiment's projections, the least sensitive first.

    I is the significance of an amide's best signal in all projections together, since that is
    how signals are found. Sample and instrument are the HSQC's, so no other factor applies.
    """
    alone = {p.id: abs(p.snr) for p in peaks if p.kind == "backbone" and not p.overlapped}
    best: dict[str, dict[int, float]] = {}
    only_roots = not any(component.signals for component in components)
    for component in components:
        if component.peak is not None and component.peak in alone and not component.silent:
            seen = [(signal.experiment, signal.significance) for signal in component.signals]
            if only_roots:
                seen = [("projections", component.significance)]
            for experiment, significance in seen:
                found = best.setdefault(experiment, {})
                found[component.peak] = max(found.get(component.peak, 0.0), abs(significance))
    fits = []
    for experiment, found in best.items():
        points = [(alone[peak], significance) for peak, significance in found.items()]
        a = float(np.median([significance / height**2 for height, significance in points]))
        if len(points) >= FEWEST_FOR_FIT and a > 0:
            threshold = math.sqrt(required_snr / a)
            share = _assignable(np.array(profile.heights), threshold, profile.expected_peaks)
            fits.append(Prediction(a, threshold, *share, experiment, points))
    return sorted(fits, key=lambda fit: fit.a)


def _assignable(heights: Floats, threshold: float, expected: int | None) -> tuple[int, float]:
    above = int(np.sum(heights >= threshold))
    return above, round(min(above / (expected or len(heights) or 1), 1.0), 3)


def _verdict(
    findings: list[Finding], observed: int, expected: int | None, settings: ProfileSettings
) -> Verdict:
    if not observed:
        return "no peaks"
    # Noise and traces of another species are worth knowing, but the paper rejects for neither.
    failed = sum(finding.passed is False for finding in findings[:3])
    miscounted = findings[0].passed is False
    far_off = (
        miscounted
        and expected
        and abs(observed / expected - 1) > POOR_COUNT * settings.count_tolerance
    )
    if failed:
        return "poor" if far_off or failed > 1 else "doubtful"
    # Twice the peaks, or a tenth of them, can be as even in height as the right number.
    return "good" if findings[0].passed else "unconfirmed"


def _count(observed: int, sequence: ProteinSequence | None, settings: ProfileSettings) -> Finding:
    if not sequence or not (expected := expected_peaks(sequence)):
        text = "without a `sequence`, nothing shows whether peaks are missing or doubled"
        return Finding("count", None, f"{observed} peaks; {text}.")
    text = f"{observed} peaks where the sequence gives {expected}"
    if abs(observed - expected) <= settings.count_tolerance * expected:
        return Finding("count", True, f"{text}.")
    tag = sum(map(len, HIS_TAG.findall(sequence.letters)))
    if abs(observed + tag - expected) <= settings.count_tolerance * expected:
        return Finding("count", True, f"{text}, {tag} of them in a His tag, which seldom shows.")
    if observed > expected:
        cause = "an impurity, or conformers in slow exchange"
    else:
        cause = "lines broadened by exchange or aggregation, overlap, or selective labelling"
    return Finding("count", False, f"{text}: a sign of {cause}.")


def _evenness(relative: Floats, settings: ProfileSettings) -> Finding:
    share = float(np.mean((relative >= 1 / EVEN_FACTOR) & (relative <= EVEN_FACTOR)))
    text = f"{share:.0%} of the peaks are within twofold of the median height"
    if share >= settings.even_share:
        return Finding("evenness", True, f"{text}.")
    return Finding(
        "evenness", False, f"Only {text}: a sign of exchange, or of a mixture of species."
    )


def _intense(relative: Floats, settings: ProfileSettings) -> Finding:
    count = int(np.sum(relative > settings.intense_factor))
    subject = {0: "No peak is", 1: "One peak is"}.get(count, f"{count} peaks are")
    text = f"{subject} over {settings.intense_factor:g} times the median height"
    if count <= settings.intense_share * len(relative):
        return Finding("intense peaks", True, f"{text}.")
    return Finding("intense peaks", False, f"{text}: a sign of unstructured segments.")


def _minor_species(peaks: list[AmidePeak], observed: int, median: float) -> Finding:
    count = sum(peak.note == WEAK and abs(peak.snr) > MINOR_HEIGHT * median for peak in peaks)
    if count <= MINOR_SHARE * observed:
        return Finding("minor species", True, "There is no marked second set of weak peaks.")
    text = f"{count} more peaks are too weak to count: a sign of an impurity or a minor conformer."
    return Finding("minor species", False, text)


def _noise(noise_map: Floats | None) -> Finding:
    if noise_map is None:
        return Finding("noise", None, "The noise was not checked.")
    share = float(np.mean(noise_map > NOISY_TILE * np.median(noise_map)))
    if share <= NOISY_SHARE:
        return Finding("noise", True, "The noise is even across the plane.")
    return Finding(
        "noise",
        False,
        f"{share:.0%} of the plane has over twice the usual noise, as from t1 ridges or water."
        " Weak peaks there are less certain than their heights suggest.",
    )
