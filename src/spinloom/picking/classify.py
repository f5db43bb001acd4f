"""Gives each peak of a fingerprint its kind and, where it is folded, its true nitrogen shift."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from spinloom.model.amide_peak import WEAK, AmidePeak, PeakKind
from spinloom.model.sequence import ProteinSequence
from spinloom.picking.lines import SAME_SHIFT_SIGMAS, position_error
from spinloom.picking.maxima import usual_height
from spinloom.picking.minor_form import minor_form
from spinloom.picking.noise import spread
from spinloom.picking.peaks import Peak
from spinloom.picking.side_chain_amides import find_nh2
from spinloom.statistics.regions import ARGININE, BACKBONE, INDOLE, density

USUAL_COMPOSITION = {"W": 0.013, "R": 0.055, "NQ": 0.085}
"""Side chains per backbone amide in an average protein, for a data set with no sequence."""
WEAK_SPREADS = 3.0
"""A weak peak lies so many standard deviations below the others, in log volume."""
MAIN_POPULATION = 0.1
"""With no sequence, the peaks above this share of the usual height stand for the protein."""
FOLDS = (0, -1, 1, -2, 2, -3)
UNSIGNED_FOLD = 0.1
"""Discounts a fold that no sign shows: a backbone amide wrongly set aside is lost for good."""
STRAY_DENSITY = {False: 2e-5, True: 1e-3}
"""Expected peaks per square ppm that are no N-H group of the protein, by whether negative."""
SHADOW_WIDTHS = 4.0
SHADOW_HEIGHT = 0.25
"""A peak of the other sign, this close to a tall one and this low, is its dispersive lobe."""

RIPPLE_HEIGHT = 0.04
"""Truncation, decoupling sidebands and baseline errors stay below this share of their peak."""


@dataclass(frozen=True)
class Census:
    """The expected number of groups of each kind. `known` says that a sequence gave them."""

    amides: float
    indoles: float
    arginines: float
    nh2: float
    known: bool


def classify(
    peaks: list[Peak], sweep_ppm: float, sequence: ProteinSequence | None, weak_fraction: float
) -> list[AmidePeak]:
    """Peaks must come tallest first, with those of the backbone positive. Ids count from 1."""
    if not peaks:
        return []
    heights = np.abs([peak.snr for peak in peaks])
    census = _census(sequence, int(np.sum(heights > MAIN_POPULATION * usual_height(heights))))
    ripples = {k for k in range(len(peaks)) if _is_ripple(peaks[k], peaks[:k])}
    weak = [low or k in ripples for k, low in enumerate(_weak(peaks, census, weak_fraction))]
    nh2 = find_nh2(peaks, weak, census.nh2, census.amides, census.nh2 if census.known else np.inf)
    shadows = {k for k in range(len(peaks)) if _is_shadow(peaks[k], peaks[:k])}
    signed_folds = any(
        peak.snr < 0 and not weak[k] and k not in shadows and k not in nh2
        for k, peak in enumerate(peaks)
    )
    classified = []
    for k, peak in enumerate(peaks):
        kind, unfolded = _likeliest(peak, sweep_ppm, census, signed_folds)
        note = "folded" if unfolded != peak.indirect_ppm else ""
        if k in nh2:
            kind, unfolded, note = "nh2", peak.indirect_ppm, nh2[k]
        elif k in shadows:
            kind, unfolded, note = "artifact", peak.indirect_ppm, "side lobe"
        elif k in ripples:
            kind, unfolded, note = "artifact", peak.indirect_ppm, "ripple"
        elif kind == "artifact":
            note = "outside the amide regions"
        elif weak[k] and kind != "arginine":
            kind, note = "artifact", WEAK
        classified.append(_as_amide(k + 1, peak, kind, unfolded, note))
    if census.known:
        classified = _within_count(classified, int(census.indoles))
    backbone = [peak for peak in classified if peak.kind == "backbone"]
    expected = int(census.amides) if census.known else 0
    minor = minor_form(backbone, expected) if weak_fraction else set()
    return [replace(p, kind="artifact", note=WEAK) if p.id in minor else p for p in classified]


def with_artifacts(classified: list[AmidePeak], by_note: dict[str, list[Peak]]) -> list[AmidePeak]:
    """Adds peaks that were set aside before, and numbers all from the tallest down."""
    artifacts = [
        _as_amide(0, peak, "artifact", peak.indirect_ppm, note)
        for note, peaks in by_note.items()
        for peak in peaks
    ]
    ranked = sorted(classified + artifacts, key=lambda peak: -abs(peak.snr))
    return [replace(peak, id=k) for k, peak in enumerate(ranked, 1)]


def _as_amide(number: int, peak: Peak, kind: PeakKind, unfolded: float, note: str) -> AmidePeak:
    return AmidePeak(
        id=number,
        h=peak.direct_ppm,
        n=peak.indirect_ppm,
        snr=peak.snr,
        kind=kind,
        width_h=peak.direct_width_ppm,
        width_n=peak.indirect_width_ppm,
        n_unfolded=unfolded,
        overlapped=peak.overlapped,
        note=note,
    )


def _census(sequence: ProteinSequence | None, observed: int) -> Census:
    if sequence is None:
        indoles, arginines, nh2 = (observed * share for share in USUAL_COMPOSITION.values())
        return Census(observed, indoles, arginines, nh2, known=False)
    indoles, arginines, nh2 = (sum(map(sequence.letters.count, key)) for key in USUAL_COMPOSITION)
    return Census(max(len(sequence.amides), 1), indoles, arginines, nh2, known=True)


def _weak(peaks: list[Peak], census: Census, weak_fraction: float) -> list[bool]:
    """Peaks whose volume is far below that of the protein's. Broadening alone keeps a volume."""
    volumes = np.log([abs(p.snr) * p.direct_width_ppm * p.indirect_width_ppm for p in peaks])
    main = np.sort(volumes)[-round(census.amides + census.indoles) :]
    shares = np.exp(volumes - np.median(main))
    floor = min(weak_fraction, np.exp(-WEAK_SPREADS * spread(main)))
    if census.known and np.sum(shares >= floor) < census.amides + census.indoles:
        floor /= 2  # amides are missing, so a weak peak is more likely one of them
    return [bool(share < floor) for share in shares]


def _likeliest(
    peak: Peak, sweep_ppm: float, census: Census, signed_folds: bool
) -> tuple[PeakKind, float]:
    """The kind and nitrogen shift with the most expected peaks at this place.

    With a first delay of half an increment, each fold turns the sign of a peak.
    """
    stray = STRAY_DENSITY[peak.snr < 0]
    options: list[tuple[float, PeakKind, float]] = [(stray, "artifact", peak.indirect_ppm)]
    for fold in FOLDS:
        odd = bool(fold % 2)
        if odd != (peak.snr < 0) and (signed_folds or not odd):
            continue
        weight = UNSIGNED_FOLD if fold and peak.snr > 0 else 1.0
        h, n = peak.direct_ppm, peak.indirect_ppm + fold * sweep_ppm
        options += [
            (weight * census.amides * density(BACKBONE, h, n), "backbone", n),
            (weight * census.indoles * density(INDOLE, h, n), "indole", n),
            (weight * census.arginines * density(ARGININE, h, n), "arginine", n),
        ]
    return max(options)[1:]


def _is_shadow(peak: Peak, taller: list[Peak]) -> bool:
    for other in taller:
        if -SHADOW_HEIGHT < peak.snr / other.snr < 0:
            across = abs(peak.direct_ppm - other.direct_ppm) / other.direct_width_ppm
            down = abs(peak.indirect_ppm - other.indirect_ppm) / other.indirect_width_ppm
            if min(across, down) < 0.7 and max(across, down) < SHADOW_WIDTHS:
                return True
    return False


def _is_ripple(peak: Peak, taller: list[Peak]) -> bool:
    """Whether it is negative, and in the very row or column of a far taller peak."""
    if peak.snr > 0:
        return False
    error = SAME_SHIFT_SIGMAS * position_error(1.0, peak.snr)
    return any(
        abs(peak.indirect_ppm - other.indirect_ppm) < error * other.indirect_width_ppm
        or abs(peak.direct_ppm - other.direct_ppm) < error * other.direct_width_ppm
        for other in taller
        if abs(peak.snr / other.snr) < RIPPLE_HEIGHT
    )


def _within_count(peaks: list[AmidePeak], tryptophans: int) -> list[AmidePeak]:
    """Leaves no more indoles than the sequence has: those least like a backbone amide."""
    indoles = sorted(
        (density(BACKBONE, p.h, p.n_unfolded) / density(INDOLE, p.h, p.n_unfolded), p.id)
        for p in peaks
        if p.kind == "indole"
    )
    surplus = {peak_id for _, peak_id in indoles[tryptophans:]}
    return [replace(p, kind="backbone") if p.id in surplus else p for p in peaks]
