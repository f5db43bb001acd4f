"""Reads the one or two states of a sample that get an NMR-Profile."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results.hsqc import read_amide_peaks, read_amide_plane
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.amide_peak import AmidePeak
from spinloom.model.profile import Comparison, Profile, ResidueHeight
from spinloom.model.sequence import ProteinSequence
from spinloom.profile.assigned_profile import changes, follow, heights_along
from spinloom.profile.nmr_profile import make_profile
from spinloom.steps.step import Step


def read_state(
    step: Step,
    sequence: ProteinSequence | None,
    table: Path,
    plane_file: Path | None,
    shifts: Path | None,
) -> tuple[list[AmidePeak], Profile, list[ResidueHeight]]:
    peaks = read_amide_peaks(table)
    plane = read_amide_plane(plane_file) if plane_file else None
    profile = make_profile(
        peaks, plane.noise_map if plane else None, sequence, step.settings.profile
    )
    if not (shifts and sequence and peaks):
        return peaks, profile, []
    sweep_ppm = plane.spectrum.indirect.sweep_ppm if plane else 0.0
    return peaks, profile, heights_along(sequence, read_shifts(shifts, sequence), peaks, sweep_ppm)


def compare(
    step: Step, sequence: ProteinSequence | None, peaks: list[AmidePeak], here: list[ResidueHeight]
) -> Comparison:
    args, settings = step.args, step.settings.profile
    others, profile, there = read_state(
        step, sequence, args.other_peaks, args.other_plane, args.other_shifts
    )
    followed = not there
    if sequence and here and followed:
        there = follow(sequence, here, peaks, others, settings.largest_change_ppm)
    name = settings.compare.name if settings.compare else args.other_peaks.name
    return Comparison(name, profile, followed, changes(here, there, peaks, others) if here else [])
