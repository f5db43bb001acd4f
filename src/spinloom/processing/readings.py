"""Chooses how a file of FIDs is to be read, where its parameters may be stale or silent.

A wrong order of the FIDs, or a wrong quadrature, spreads each peak over two places or more. So the
sharpest reading is taken. Among equally sharp ones, the amides must match the other experiments.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from spinloom.model.acquisition import DIRECT, Acquisition
from spinloom.model.arrays import Floats, Indices
from spinloom.model.convention import CONVENTIONS, folded
from spinloom.model.errors import InputError, warn
from spinloom.model.settings.raw import Quadrature, RawEntry
from spinloom.processing.direct import Parts, Transform
from spinloom.processing.probes import CLEAR_POWER, tallest_peak
from spinloom.processing.quadrature import all_signs, factors, to_states
from spinloom.processing.referencing import carriers_by_protons, reference
from spinloom.statistics.registration import offset_between

RANKING_COLUMNS, AMIDE_COLUMNS = 10, 60
"""The strongest lines along HN, on which readings are ranked, and in which amides are sought."""

CLEARLY_SHARPER = 1.25
"""A peak that is split in two loses half its power, and noise changes it by about a tenth."""

FEWEST_AMIDES = 20
"""With fewer clear ones, an experiment may fail to match another by chance."""

AMIDE_BIN_PPM, AMIDE_REACH_BINS = np.array([0.01, 0.15]), np.array([40, 20])
"""In H and N. Experiments may differ in their referencing, or by TROSY."""

INTERLEAVED_LIKENESS = 0.3
"""By so much the FIDs of one evolution time resemble each other more than they do the next."""


@dataclass(frozen=True)
class Reading:
    """`given` is the config's entry with what the header lacks. `amides` has rows of H and N."""

    acquisition: Acquisition
    given: RawEntry
    amides: Floats
    carrier_ppm: float = 0.0
    sweep_ppm: float = 0.0


def sharpest_readings(
    acquisition: Acquisition, names: Sequence[str], given: RawEntry, range_ppm: tuple[float, float]
) -> list[Reading]:
    """With the likeliest first. `names` are those of the acquisition's indirect axes."""
    rivals, tried = (acquisition, *acquisition.rivals), []
    count = 1 + max(int(rival.fids.max()) for rival in rivals)
    numbers = np.unique(np.concatenate([rival.fids.ravel() for rival in rivals]))
    # Converters disagree on the sign of the imaginary part, and only they state no quadrature.
    stated = given.axis(DIRECT).reversed
    doubtful = stated is None and acquisition.indirect[0].quadrature is None
    for backwards in (False, True) if doubtful else (bool(stated),):
        transform = Transform(acquisition, backwards)
        scale = reference(transform, [], given)
        protons = scale.carriers_ppm[DIRECT]
        parts, direct = transform.parts(
            numbers[:, None], protons, scale.water_offset_ppm, range_ppm
        )
        columns = _strongest_lines(parts)
        lines = np.zeros((count, len(columns)), np.complex64)
        lines[numbers] = parts[:, 0, columns]
        del parts
        for rival in rivals:
            own = _names_of(rival, acquisition, names)
            for entry in _quadratures(rival, own, given.with_axis(DIRECT, reversed=backwards)):
                peaks = _tallest_peaks(lines[:, :RANKING_COLUMNS], rival, own, entry)
                sharpness = peaks[:, -1].sum() / len(rival.steps)
                tried.append(
                    (sharpness, rival, own, entry, lines, direct.axis.ppm[columns], protons)
                )
    best, readings = max(one[0] for one in tried), []
    for sharpness, rival, own, entry, lines, h_ppm, protons in tried:
        if CLEARLY_SHARPER * sharpness >= best:
            if not readings and rival.fids.shape[1] == 2:
                _refuse_interleaved(lines[rival.fids.ravel()], rival)
            readings.append(_reading(rival, own, entry, lines, h_ppm, protons))
    return readings


def agreeing(candidates: Sequence[Sequence[Reading]]) -> list[Reading]:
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
    for reading in chosen:
        _tell(reading)
    return chosen


def likeliest_parameter(acquisition: Acquisition) -> str:
    """What decides the order of its FIDs."""
    if len(acquisition.steps) < np.prod(acquisition.steps.max(axis=0) + 1) and acquisition.complete:
        return "that its schedule is the one that was recorded"
    return "TD (ni on a Varian) of each axis, and that it is not sparse with its schedule missing"


def _tell(reading: Reading) -> None:
    if note := reading.acquisition.note:
        warn(f"{reading.given.file} is read as its data show: {note}.")


def _names_of(rival: Acquisition, stated: Acquisition, names: Sequence[str]) -> list[str]:
    by_element = dict(zip((axis.element for axis in stated.indirect), names, strict=False))
    return [by_element[axis.element] for axis in rival.indirect]


def _quadratures(rival: Acquisition, names: list[str], given: RawEntry) -> Iterator[RawEntry]:
    """The config's is kept. States and States-TPPI differ only by a shift, which is found later."""
    choices: list[list[Quadrature]] = []
    for name, axis in zip(names, rival.indirect, strict=True):
        stated, fixed = axis.quadrature or "states", given.axis(name).quadrature
        other: Quadrature = "states-tppi" if stated == "echo-antiecho" else "echo-antiecho"
        choices.append([fixed] if fixed else [stated, other])
    for chosen in product(*choices):
        entry = given
        for name, quadrature in zip(names, chosen, strict=True):
            entry = entry.with_axis(name, quadrature=quadrature)
        yield entry


def _strongest_lines(parts: Parts) -> Indices:
    floats = parts.view(np.float32)
    power = np.einsum("ifc,ifc->c", floats, floats, dtype=np.float64).reshape(-1, 2).sum(axis=1)
    tops = 1 + np.flatnonzero((power[1:-1] >= power[:-2]) & (power[1:-1] >= power[2:]))
    return tops[np.argsort(-power[tops], kind="stable")[:AMIDE_COLUMNS]]


def _tallest_peaks(lines: Parts, rival: Acquisition, names: list[str], given: RawEntry) -> Floats:
    """For each column, the place of its tallest peak on each axis, and then its contrast."""
    signs = all_signs(len(names))
    parts = lines[rival.fids[:, : len(signs)]]
    for k, name in enumerate(names):
        to_states(parts, k, given.axis(name).quadrature or "states", rival.steps[:, k])
    columns = (factors(signs) @ parts).transpose(2, 0, 1)
    found = [np.append(*tallest_peak(column, rival.steps, signs)) for column in columns]
    return np.reshape(found, (-1, len(names) + 1))


def _reading(
    rival: Acquisition,
    names: list[str],
    given: RawEntry,
    lines: Parts,
    h_ppm: Floats,
    protons: float,
) -> Reading:
    stale = [
        f"its {name} axis is {given.axis(name).quadrature}, against its FnMODE"
        for name, axis in zip(names, rival.indirect, strict=True)
        if axis.quadrature not in (None, given.axis(name).quadrature)
    ]
    rival = replace(rival, rivals=(), note=", and ".join(filter(None, [rival.note, *stale])))
    if "N" not in names or rival.fids.shape[1] > 2 ** len(names):
        return Reading(rival, given, np.zeros((0, 2)))
    k, peaks = names.index("N"), _tallest_peaks(lines, rival, names, given)
    carrier, sweep = carriers_by_protons(rival, protons)[1 + k], rival.indirect[k].sweep_ppm
    amides = np.column_stack([h_ppm, carrier + sweep * peaks[:, k]])
    return Reading(rival, given, amides[peaks[:, -1] > CLEAR_POWER], carrier, sweep)


def _match(own: Reading, other: Reading) -> bool:
    """Whichever way their N axes run."""
    for convention in CONVENTIONS if len(own.amides) else ():
        places = folded(convention.true((own.amides[:, 1] - own.carrier_ppm) / own.sweep_ppm))
        amides = np.column_stack([own.amides[:, 0], own.carrier_ppm + own.sweep_ppm * places])
        if offset_between(amides, other.amides, AMIDE_BIN_PPM, AMIDE_REACH_BINS).evidence:
            return True
    return False


def _refuse_interleaved(fids: Parts, acquisition: Acquisition) -> None:
    """In one spectrum, each FID resembles the next as much as that does the one after it."""
    fids = fids / np.maximum(np.linalg.norm(fids, axis=0), 1e-30)
    fids /= np.maximum(np.linalg.norm(fids, axis=1, keepdims=True), 1e-30)
    for lag, spectra in product((1, 2), (2, 3, 4)):
        likeness = np.abs((fids[lag:] * fids[:-lag].conj()).sum(axis=1))
        same_time = np.arange(len(likeness)) // lag % spectra < spectra - 1
        if np.median(likeness[same_time]) - np.median(likeness[~same_time]) > INTERLEAVED_LIKENESS:
            raise InputError(
                f"is interleaved: {spectra} spectra share its FIDs, as in an IPAP or a"
                " relaxation experiment.",
                file=acquisition.source,
                remedy="Name a plain HSQC, or split this one and name a part of it.",
            )
