"""Spin systems from a basis list and the cross-sections of 4D and 5D spectra (Piai 2016).

Each way to name a basis peak's cross-section peaks is one reading. An expected peak may be
missing or merged with another, and a listed one may be noise or have bled in from a neighbour.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.model.experiment import ExpectedPeak, Site
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.model.spin_system import Observation, Reading, SpinSystem, TypeEvidence
from spinloom.spin_systems.cross_sections.axes import RESOLUTION_PPM, USUAL_ERROR
from spinloom.spin_systems.cross_sections.lists import Basis, DeclaredList, lay_out
from spinloom.spin_systems.cross_sections.peaks import JudgedSections, SectionPeak, judge
from spinloom.spin_systems.existence import GROUPED, SECOND, existence
from spinloom.statistics.backbone import ABSENT_ATOMS, ATOMS, DEGREES_OF_FREEDOM
from spinloom.statistics.background import Background, background_of
from spinloom.statistics.student import student_density

MISSING = 0.05
"""The chance that a peak of full strength is not in the list."""

SECOND_PROTON = 0.4
"""The chance that an HA or HB peak has a resolved partner on the same carbon."""

NOISE_PEAKS = 0.03
"""Per cross-section."""

WRONG_SIGN, WRONG_SHARED_SIGN = 0.005, 0.08
"""A peak that overlapping sections share may be the sum of two of opposite sign."""

MERGED_ERROR = 0.3
"""In resolutions: how far a peak lies from the centre of the pair that it has merged into."""

READINGS, BEAM, READING_MARGIN = 12, 40, 9.0
"""The readings kept, those kept on the way, and how far below the best one they may lie."""


@dataclass(frozen=True)
class _Naming:
    """A reading in the making. `values` has a shift and variance for each proton of a site.

    `used` holds (list, peak) pairs, and `informative` those that are more than the basis peak.
    """

    weight: float
    values: dict[Site, tuple[tuple[float, float], ...]]
    evidence: tuple[TypeEvidence, ...] = ()
    used: frozenset[tuple[int, int]] = frozenset()
    informative: frozenset[tuple[int, int]] = frozenset()

    def rank(self) -> float:
        """The weight for a residue of any type."""
        total = self.weight
        for offset in sorted({item.offset for item in self.evidence}):
            tables = [item.log_likelihood for item in self.evidence if item.offset == offset]
            each = [math.exp(sum(table.get(t, 0.0) for table in tables)) for t in AMINO_ACIDS]
            total += math.log(sum(each) / len(each))
        return total


def spin_systems_from_sections(lists: Sequence[DeclaredList]) -> list[SpinSystem]:
    basis, sections = lay_out(lists)
    judged = [judge(one, basis) for one in sections]
    background, errors, found = background_of(None, True), _basis_errors(basis, judged), []
    for k, name in enumerate(basis.ids):
        root = zip(basis.sites, basis.shifts[k].tolist(), errors, strict=True)
        namings = [_Naming(0.0, {site: ((shift, error**2),) for site, shift, error in root})]
        for number, one in enumerate(judged):
            namings = _Section(number, one, one.peaks[k], background).extend(namings)
        ranked = sorted(((naming.rank(), naming) for naming in namings), key=lambda pair: -pair[0])
        best = ranked[0][1]
        found.append((name, GROUPED, _readings(ranked)))
        spare = {
            (number, index)
            for number, one in enumerate(judged)
            for index, peak in enumerate(one.peaks[k])
            if not peak.bleed_odds
        } - best.used
        hidden = [pair for pair in ranked if pair[1].informative & spare]
        if hidden and hidden[0][0] > ranked[0][0] - 1 and f"{name}b" not in basis.ids:
            found.append((f"{name}b", SECOND, _readings(hidden)))
    chances = existence([readings[0] for _, _, readings in found], [kind for _, kind, _ in found])
    return [
        SpinSystem(name, readings, chance)
        for (name, _, readings), chance in zip(found, chances, strict=True)
    ]


def _basis_errors(basis: Basis, judged: Sequence[JudgedSections]) -> list[float]:
    errors = {site: USUAL_ERROR * RESOLUTION_PPM[site.atom] for site in basis.sites}
    for one in reversed(judged):
        for kind in one.experiment.peaks:
            for name, error in zip(one.experiment.free_axes, one.error, strict=True):
                errors[kind.atoms[name]] = error
    return [errors[site] for site in basis.sites]


def _readings(ranked: Sequence[tuple[float, _Naming]]) -> tuple[Reading, ...]:
    return tuple(
        Reading(
            tuple(
                Observation(site.atom, site.offset or 0, round(shift, 4), round(variance**0.5, 5))
                for site, values in naming.values.items()
                for shift, variance in values
            ),
            round(naming.weight - ranked[0][1].weight, 3),
            naming.evidence,
        )
        for rank, naming in ranked[:READINGS]
        if rank > ranked[0][0] - READING_MARGIN
    )


class _Section:
    """One basis peak's cross-section of one experiment.

    A naming's weight is the log of the density of all peaks of the section under it.
    """

    def __init__(
        self, number: int, judged: JudgedSections, peaks: list[SectionPeak], background: Background
    ) -> None:
        self.number, self.judged, self.peaks = number, judged, peaks
        self.axes, kinds = judged.experiment.free_axes, judged.experiment.peaks
        shifts = np.array([peak.shifts for peak in peaks]).reshape(-1, len(self.axes))
        self.usual = {
            (axis, kind.atoms[name].atom): background.density(
                ATOMS.index(kind.atoms[name].atom), shifts[:, axis]
            ).tolist()
            for kind in kinds
            for axis, name in enumerate(self.axes)
        }
        anyone = np.mean(
            [np.prod([self.usual[a, s.atom] for a, s in self._sites(kind)], 0) for kind in kinds], 0
        )
        self.unnamed = np.log(anyone * [NOISE_PEAKS + peak.bleed_odds for peak in peaks]).tolist()

    def _sites(self, kind: ExpectedPeak) -> list[tuple[int, Site]]:
        return [(axis, kind.atoms[name]) for axis, name in enumerate(self.axes)]

    def extend(self, namings: list[_Naming]) -> list[_Naming]:
        known = set(namings[0].values)
        kinds = sorted(
            self.judged.experiment.peaks, key=lambda k: -len({*k.atoms.values()} & known)
        )
        for kind in kinds:
            namings = [new for naming in namings for new in self._name(naming, kind)]
            namings.sort(key=lambda naming: -naming.weight)
            namings = [
                n for n in namings[:BEAM] if n.weight > namings[0].weight - 2 * READING_MARGIN
            ]
        return namings

    def _name(self, naming: _Naming, kind: ExpectedPeak) -> Iterator[_Naming]:
        missing = min(0.5, MISSING / kind.strength)
        excuses = tuple(
            TypeEvidence(site.offset or 0, {letter: round(-math.log(missing), 3)}, "no peak")
            for site in kind.atoms.values()
            for letter, absent in ABSENT_ATOMS.items()
            if site.atom in absent
        )[:1]
        yield replace(
            naming, weight=naming.weight + math.log(missing), evidence=naming.evidence + excuses
        )
        protons = [site for site in kind.atoms.values() if site.atom in ("HA", "HB")]
        for index in range(len(self.peaks)):
            named = self._with_peak(naming, kind, index, math.log(1 - missing))
            yield named
            for other in range(index + 1, len(self.peaks)) if protons else ():
                if (self.number, other) not in named.used and len(named.values[protons[0]]) == 1:
                    yield self._with_peak(named, kind, other, math.log(SECOND_PROTON), protons[0])

    def _with_peak(
        self,
        naming: _Naming,
        kind: ExpectedPeak,
        index: int,
        weight: float,
        second: Site | None = None,
    ) -> _Naming:
        """`second` is the site of which this peak is the second proton."""
        key, peak, values = (self.number, index), self.peaks[index], dict(naming.values)
        merged, informative = key in naming.used, naming.informative
        for axis, site in self._sites(kind):
            shift, resolution = peak.shifts[axis], self.judged.resolution[axis]
            variance = self.judged.error[axis] ** 2 + merged * (MERGED_ERROR * resolution) ** 2
            if site == second or site not in values:
                weight += math.log(self.usual[axis, site.atom][index])
                values[site] = (*values.get(site, ()), (shift, variance))
                informative |= {key}
            else:
                weight += self._compare(values, site, shift, variance, resolution, peak)
            # A merged peak has no place of its own: it lies anywhere within the resolution.
            weight += merged * math.log(1.5 * resolution)
        weight -= 0 if merged else self.unnamed[index]
        evidence = naming.evidence
        if peak.sign and not merged:
            wrong = round(math.log(WRONG_SHARED_SIGN if peak.bleed_odds else WRONG_SIGN), 3)
            inverted = peak.sign != kind.sign
            weight += wrong * inverted
            if kind.inverted_by:
                table = dict.fromkeys(kind.inverted_by, -wrong if inverted else wrong)
                evidence += (TypeEvidence(kind.inverted_at, table, "sign"),)
        return _Naming(naming.weight + weight, values, evidence, naming.used | {key}, informative)

    @staticmethod
    def _compare(
        values: dict[Site, tuple[tuple[float, float], ...]],
        site: Site,
        shift: float,
        variance: float,
        resolution: float,
        peak: SectionPeak,
    ) -> float:
        """The log density of a shift that is known already, which it then refines."""
        (known, known_variance), *others = sorted(values[site], key=lambda v: abs(v[0] - shift))
        variance += bool(peak.bleed_odds) * (MERGED_ERROR * resolution) ** 2
        apart, total = shift - known, variance + known_variance
        if apart**2 < 9 * total:
            refined = (known + apart * known_variance / total, known_variance * variance / total)
            values[site] = (refined, *others)
        return math.log(student_density(apart, math.sqrt(total), DEGREES_OF_FREEDOM))
