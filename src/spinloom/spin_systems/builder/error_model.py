"""How each list behaves: its precision, completeness, noise, heights and signs.

Every figure starts at a guess and is then learnt from the data, in `learning`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Bools, Floats
from spinloom.model.nuclei import ALIPHATIC_C, AMIDE_H, NITROGEN, NUCLEUS_OF
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.model.settings.stages import ListSettings
from spinloom.molecule.residues import proton_count
from spinloom.spin_systems.builder.peaks import PeakList3D, Role
from spinloom.statistics.grids import ROUNDING_ERROR, grid_step
from spinloom.statistics.shift_prior import GROSS_REFERENCING_PPM, RARE_ATOM, TYPE_SHARE, axis_fit
from spinloom.statistics.student import log_student

TAILS = 4
"""Degrees of freedom of every error: overlap moves some peaks far more than noise does."""

FIRST_NOISE = 0.05
"""False peaks for each amide."""

USUAL_HEIGHT_SPREAD = 0.6
"""Of log heights in a list. One that varies much less has compressed its heights."""

REFERENCING_SPREAD_PPM = 0.5

SECOND_AMIDE_SHARE, FEWEST_PEAKS = 0.25, 1.7
"""Of an amide's usual peaks, and at least so many, must be left over to show a second one."""

MOST_OF_A_PEAK = 0.6
"""What must be left over instead, where a single peak may be an amide."""


@dataclass
class ListErrorModel:
    """Arrays over lists (C) and roles (R). The comments give each shape and meaning."""

    peak_lists: list[PeakList3D]
    roles: list[Role]
    shows: Bools  # (C, R)
    least_error: Floats  # (C, 3) ppm
    resolution: Floats  # (C, 3) ppm
    referencing: Floats  # (R,) ppm by which shifts lie above the statistics
    error: Floats  # (C, 3) ppm, of a peak of median height
    detection: Floats  # (C, R) chance of a peak, where the residue has the atom
    noise: Floats  # (C,) false peaks for each amide
    expected_height: Floats  # (C, R) log height by the catalogue
    height: Floats  # (C, R) log height over the list's median, at an average amide
    height_spread: Floats  # (C,) about that
    list_spread: Floats  # (C,) of all log heights
    negative: Floats  # (C, R, 2) chance of a negative peak; the last index is 1 for Gly CA
    polarity: Floats  # (C,) -1 where signs are the opposite of the catalogue's
    one_peak_is_an_amide: bool = False  # even beside another amide

    def shown_by(self, peak_list: int) -> list[int]:
        return np.flatnonzero(self.shows[peak_list]).tolist()

    @property
    def atom_share(self) -> Floats:
        """For each role, the share of residues that have its atom."""
        return np.array([TYPE_SHARE @ types_with(role) for role in self.roles])

    @property
    def unseen(self) -> Floats:
        """For each role, the chance that no list shows an atom that is there."""
        return np.where(self.shows, 1 - self.detection, 1).prod(0)

    @property
    def peaks_per_amide(self) -> float:
        return float((self.detection * self.shows * self.atom_share).sum())

    @property
    def first_amide_peaks(self) -> float:
        """Where the lists have few peaks for an amide, as an HNCA alone has, one will do."""
        return min(FEWEST_PEAKS, SECOND_AMIDE_SHARE * self.peaks_per_amide)

    @property
    def second_amide_peaks(self) -> float:
        if self.one_peak_is_an_amide:
            return MOST_OF_A_PEAK
        usual = max(FEWEST_PEAKS, SECOND_AMIDE_SHARE * self.peaks_per_amide)
        return usual + float(self.noise.sum())


def first_guess(peak_lists: list[PeakList3D], settings: ListSettings) -> ListErrorModel:
    roles = sorted({role for peak_list in peak_lists for role in peak_list.roles})
    strength = np.array(
        [[c.roles[r].strength if r in c.roles else np.nan for r in roles] for c in peak_lists]
    )
    shows = ~np.isnan(strength)
    relative = np.where(shows, strength / np.nanmax(strength, axis=1, keepdims=True), 1.0)
    usual = [[role.atom in peak_list.usual_atoms for role in roles] for peak_list in peak_lists]
    list_spread = np.array([_spread(log_heights(peak_list)) for peak_list in peak_lists])
    centred = np.log(relative) - (np.log(relative).sum(1) / shows.sum(1))[:, None]
    expected = centred * np.minimum(list_spread / USUAL_HEIGHT_SPREAD, 1)[:, None]
    nuclei = [(AMIDE_H, NITROGEN, peak_list.nucleus or AMIDE_H) for peak_list in peak_lists]
    guessed = np.array([[nucleus.precision for nucleus in three] for three in nuclei])
    least = guessed / 3
    least[:, :2] = settings.precision_h_ppm, settings.precision_n_ppm
    steps = [[grid_step(shifts) for shifts in peak_list.ppm.T] for peak_list in peak_lists]
    least = np.maximum(least, ROUNDING_ERROR * np.array(steps))
    resolution = [
        [settings.resolution_c_ppm if n == ALIPHATIC_C else n.resolution for n in three]
        for three in nuclei
    ]
    return ListErrorModel(
        peak_lists=peak_lists,
        roles=roles,
        shows=shows,
        least_error=least,
        resolution=np.array(resolution),
        referencing=np.array([_referencing(peak_lists, role) for role in roles]),
        error=np.maximum(guessed, least),
        detection=np.where(usual, 0.6 + 0.3 * relative, RARE_ATOM),
        noise=np.full(len(peak_lists), FIRST_NOISE),
        expected_height=expected,
        height=expected.copy(),
        height_spread=0.7 * list_spread,
        list_spread=list_spread,
        negative=np.stack([np.full((len(roles), 2), negative_share(c)) for c in peak_lists]),
        polarity=np.ones(len(peak_lists)),
    )


def types_with(role: Role) -> Bools:
    """Which of AMINO_ACIDS can fill a role."""
    if role.rank:
        return np.array([proton_count(letter, role.atom) == 2 for letter in AMINO_ACIDS])
    if role.atom == "N" and role.offset:  # the transfer starts on that residue's amide proton
        return np.array([letter != "P" for letter in AMINO_ACIDS])
    return np.array([letter != "G" or role.atom not in ("CB", "HB") for letter in AMINO_ACIDS])


def log_heights(peak_list: PeakList3D) -> Floats:
    """Over the list's median; NaN for a peak without a height."""
    if peak_list.heights is None:
        return np.full(len(peak_list.ppm), np.nan)
    logs = np.log(np.where(peak_list.heights != 0, np.abs(peak_list.heights), np.nan))
    return logs - np.nanmedian(logs)


def negative_share(peak_list: PeakList3D) -> float:
    """Never quite 0 or 1, so that its logarithms exist."""
    negative = 0 if peak_list.heights is None else np.count_nonzero(peak_list.heights < 0)
    return float((negative + 0.5) / (len(peak_list.ppm) + 1))


def log_error_density(squared: Floats, dimensions: int = 1) -> Floats:
    return log_student(squared, TAILS, dimensions)


def _spread(logs: Floats) -> float:
    known = logs[~np.isnan(logs)]
    return max(float(np.std(known)), 0.05) if len(known) else USUAL_HEIGHT_SPREAD


def _referencing(peak_lists: list[PeakList3D], role: Role) -> float:
    """An error in the referencing of carbons would confuse their names."""
    family = [
        c for c in peak_lists if role.atom.startswith("C") and c.nucleus == NUCLEUS_OF[role.atom]
    ]
    if not family:
        return 0.0
    fullest = max(family, key=lambda peak_list: len(peak_list.ppm))
    fit = axis_fit(fullest.atoms, fullest.ppm[:, 2], GROSS_REFERENCING_PPM)[0]
    # Each carbon shows about twice.
    fit = fit / 2 + log_error_density((GROSS_REFERENCING_PPM / REFERENCING_SPREAD_PPM) ** 2)
    return float(GROSS_REFERENCING_PPM[fit.argmax()])
