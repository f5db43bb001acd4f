"""Chooses how a file of FIDs is to be read, where its parameters may be stale or silent.

A wrong order of the FIDs, or a wrong quadrature, spreads each peak over two places or more. So the
sharpest reading is taken. Among equally sharp ones, the amides must match the other experiments.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from spinloom.model.acquisition import DIRECT, Acquisition
from spinloom.model.arrays import Floats
from spinloom.model.convention import CONVENTIONS, folded
from spinloom.model.errors import warn
from spinloom.model.settings.inputs import Quadrature, RawEntry
from spinloom.model.two_nitrogens import amide_axis
from spinloom.processing.direct import Parts, Transform
from spinloom.processing.misreadings import (
    likeliest_parameter,
    refuse_interleaved,
    refuse_shuffled,
    warn_of_skipping,
)
from spinloom.processing.probes import CLEAR_POWER, column_power, power_spectrum, tallest_peak
from spinloom.processing.quadrature import all_signs, factors, to_states
from spinloom.processing.referencing import carriers_by_protons, reference
from spinloom.statistics.registration import offset_between

RANKING_LINES, AMIDE_LINES = 10, 60
"""The strongest lines along HN, on which readings are ranked, and in which amides are sought."""

CLEARLY_SHARPER = 1.25
"""A peak that is split in two loses half its power, and noise changes it by about a tenth."""

FEWEST_AMIDES = 20
"""With fewer clear ones, an experiment may fail to match another by chance."""

AMIDE_BIN_PPM, AMIDE_REACH_BINS = np.array([0.01, 0.15]), np.array([40, 20])
"""In H and N. Experiments may differ in their referencing, or by TROSY."""

_QUADRATURES: dict[Quadrature | None, list[Quadrature]] = {
    None: ["states", "echo-antiecho"],
    "states": ["states", "echo-antiecho"],
    "states-tppi": ["states-tppi", "echo-antiecho"],
    "echo-antiecho": ["echo-antiecho", "states-tppi"],
}


@dataclass(frozen=True)
class FidOrder:
    """One way to read a file: the order of its FIDs, and their quadratures.

    `given` is the config's entry with those quadratures. `amides` has rows of H and N.
    """

    acquisition: Acquisition
    names: list[str]
    given: RawEntry
    amides: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    carrier_ppm: float = 0.0  # of N


class _Lines:
    """The strongest lines along HN, in every FID that some reading of the file uses."""

    def __init__(self, transform: Transform, given: RawEntry, range_ppm: tuple[float, float]):
        acquisition, scale = transform.acquisition, reference(transform, [], given)
        fids = [rival.fids.ravel() for rival in (acquisition, *acquisition.rivals)]
        numbers, self.carrier_ppm = np.unique(np.concatenate(fids)), scale.carriers_ppm[DIRECT]
        parts, direct = transform.parts(
            numbers[:, None], self.carrier_ppm, scale.water_offset_ppm, range_ppm
        )
        power = column_power(parts)
        tops = 1 + np.flatnonzero((power[1:-1] >= power[:-2]) & (power[1:-1] >= power[2:]))
        tops = tops[np.argsort(-power[tops], kind="stable")[:AMIDE_LINES]]
        self.ppm, self.power = direct.axis.ppm[tops], power[tops] / np.quantile(power, 0.25)
        self.by_fid = np.zeros((numbers[-1] + 1, len(tops)), np.complex64)
        self.by_fid[numbers] = parts[:, 0, tops]

    def waves(self, reading: FidOrder, count: int = AMIDE_LINES) -> Parts:
        """(increments, `all_signs`, lines). Of a projection, only the first axis counts."""
        acquisition, signs = reading.acquisition, all_signs(len(reading.names))
        parts = self.by_fid[:, :count][acquisition.fids[:, : len(signs)]]
        for k, name in enumerate(reading.names):
            quadrature = reading.given.axis(name).quadrature
            to_states(parts, k, quadrature or "states", acquisition.steps[:, k])
        return factors(signs) @ parts

    def planes(self, reading: FidOrder) -> Iterator[Floats]:
        """For each line, the magnitudes along the indirect axes."""
        steps, signs = reading.acquisition.steps, all_signs(len(reading.names))
        window = np.cos(np.pi / 2 * steps / (steps.max(axis=0) + 1)).prod(axis=1)[:, None]
        for line in self.waves(reading).transpose(2, 0, 1):
            yield np.sqrt(power_spectrum(line * window, steps, signs))

    def peaks(self, reading: FidOrder, count: int = AMIDE_LINES) -> Floats:
        """For each line, the place of its tallest peak on each axis, and then its contrast."""
        steps, signs = reading.acquisition.steps, all_signs(len(reading.names))
        lines = self.waves(reading, count).transpose(2, 0, 1)
        found = [np.append(*tallest_peak(line, steps, signs)) for line in lines]
        return np.reshape(found, (-1, len(reading.names) + 1))


def sharpest_readings(
    acquisition: Acquisition, names: Sequence[str], given: RawEntry, range_ppm: tuple[float, float]
) -> list[FidOrder]:
    """With the likeliest first. `names` are those of the acquisition's indirect axes."""
    # Converters disagree on the sign of the imaginary part, and only they state no quadrature.
    stated, tried = given.axis(DIRECT).reversed, []
    doubtful = stated is None and acquisition.indirect[0].quadrature is None
    for backwards in (False, True) if doubtful else (bool(stated),):
        lines = _Lines(Transform(acquisition, backwards), given, range_ppm)
        for reading in _readings(acquisition, names, given.with_axis(DIRECT, reversed=backwards)):
            contrast = lines.peaks(reading, RANKING_LINES)[:, -1].sum()
            tried.append((contrast / len(reading.acquisition.steps), reading, lines))
    least = max(sharpness for sharpness, _, _ in tried) / CLEARLY_SHARPER
    kept = [(reading, lines) for sharpness, reading, lines in tried if sharpness >= least]
    if acquisition.has_two_nitrogens:
        kept = [(r, lines) for r, lines in kept if not amide_axis(lines.planes(r))] or kept
    if "N" not in names or acquisition.fids.shape[1] > 2 ** len(names):
        return [reading for reading, _ in kept]
    reading, lines = kept[0]
    if len(names) == 1:
        refuse_interleaved(lines.by_fid[reading.acquisition.fids.ravel()], reading.acquisition)
        warn_of_skipping(lines.waves(reading), reading.acquisition)
    else:
        refuse_shuffled(lines.power, lines.peaks(reading)[:, -1], reading.acquisition)
    return [_with_amides(reading, lines) for reading, lines in kept]


def agreeing(candidates: Sequence[Sequence[FidOrder]]) -> list[FidOrder]:
    """For each experiment the first reading whose amides match another's, or else its first."""
    chosen = [own[0] for own in candidates]
    # From the last to the first, which is the HSQC: where two disagree, the later one gives way.
    for k, own in reversed(list(enumerate(candidates))):
        others = [r for j, r in enumerate(chosen) if j != k and len(r.amides) >= FEWEST_AMIDES]
        if len(own) > 1:
            chosen[k] = next((r for r in own if any(_match(r, o) for o in others)), own[0])
    clear = [reading for reading in chosen if len(reading.amides) >= FEWEST_AMIDES]
    for reading in clear if len(clear) > 2 else clear[1:]:
        if not any(_match(reading, other) for other in clear if other is not reading):
            warn(
                f"The amides of {reading.given.file} match those of no other raw experiment, in any"
                f" order of its FIDs. Check the sweep width and the carrier of N, then"
                f" {likeliest_parameter(reading.acquisition)}. Or is it of another sample?"
            )
    for reading in (reading for reading in chosen if reading.acquisition.note):
        warn(f"{reading.given.file} is read as its data show: {reading.acquisition.note}.")
    return chosen


def _readings(stated: Acquisition, names: Sequence[str], given: RawEntry) -> Iterator[FidOrder]:
    """Each order with each quadrature. States-TPPI is States with a shift, which is found later."""
    name_of = dict(zip((axis.element for axis in stated.indirect), names, strict=True))
    rivals = [stated, *stated.rivals]
    if stated.has_two_nitrogens:
        rivals = [either for rival in rivals for either in (rival, rival.with_axes_exchanged())]
    for rival in rivals:
        own = names if stated.has_two_nitrogens else [name_of[a.element] for a in rival.indirect]
        axes = dict(zip(own, (axis.quadrature for axis in rival.indirect), strict=True))
        choices = [
            [fixed] if (fixed := given.axis(name).quadrature) else _QUADRATURES[header]
            for name, header in axes.items()
        ]
        for chosen in product(*choices):
            entry, notes = given, [rival.note] * bool(rival.note)
            for (name, header), quadrature in zip(axes.items(), chosen, strict=True):
                entry = entry.with_axis(name, quadrature=quadrature)
                if header not in (None, quadrature) and not given.axis(name).quadrature:
                    notes.append(f"its {name} axis is {quadrature}, against its FnMODE")
            yield FidOrder(replace(rival, rivals=(), note=", and ".join(notes)), list(axes), entry)


def _with_amides(reading: FidOrder, lines: _Lines) -> FidOrder:
    acquisition, k, peaks = reading.acquisition, reading.names.index("N"), lines.peaks(reading)
    carrier = carriers_by_protons(acquisition, lines.carrier_ppm)[1 + k]
    amides = np.column_stack([lines.ppm, carrier + acquisition.indirect[k].sweep_ppm * peaks[:, k]])
    return replace(reading, amides=amides[peaks[:, -1] > CLEAR_POWER], carrier_ppm=carrier)


def _match(own: FidOrder, other: FidOrder) -> bool:
    """Whichever way their N axes run."""
    sweep = own.acquisition.indirect[own.names.index("N")].sweep_ppm
    for convention in CONVENTIONS if len(own.amides) else ():
        places = folded(convention.true((own.amides[:, 1] - own.carrier_ppm) / sweep))
        amides = np.column_stack([own.amides[:, 0], own.carrier_ppm + sweep * places])
        if offset_between(amides, other.amides, AMIDE_BIN_PPM, AMIDE_REACH_BINS).evidence:
            return True
    return False
