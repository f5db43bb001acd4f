"""Gathers what a run hands on to other programs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spinloom.assignment.peak_labels import (
    calculated_spectrum,
    claims,
    labelled_spectrum,
    strip_spectrum,
)
from spinloom.formats.exports import names
from spinloom.formats.proteins.sequences import configured_sequence
from spinloom.formats.results.components import read_strips
from spinloom.formats.results.hsqc import read_amide_peaks
from spinloom.formats.results.noesy import (
    read_fitted_lists,
    read_noe_assignment,
    read_side_chain_peaks,
)
from spinloom.formats.results.restraints import read_restraints
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.errors import InputError, warn
from spinloom.model.experiment import Catalogue, Site
from spinloom.model.project import LabelledSpectrum, Project
from spinloom.model.restraints import Restraints
from spinloom.model.shift_list import CLAIMED, AssignedShift
from spinloom.model.spectrum import Strips
from spinloom.model.strip_list import StripList
from spinloom.steps.cross_sections import read_or_pick
from spinloom.steps.step import Step
from spinloom.structure.restraints import check_disulfides
from spinloom.structure.torsions import cis_probabilities


def gather_project(step: Step) -> tuple[Project, list[LabelledSpectrum]]:
    """The project with its measured peaks, and the peaks calculated from its shifts."""
    args, settings, catalogue = step.args, step.settings, load_catalogue(step.settings)
    if not (sequence := configured_sequence(settings, step.dataset)):
        raise InputError("an export needs the sequence.", remedy="Set `sequence` in the config.")
    shifts = claims(read_shifts(args.shifts, sequence))
    for shift in shifts:
        if shift.residue not in sequence.residues or shift.atom[:1] not in ("H", "C", "N"):
            cause = f"has {shift.atom} of residue {shift.residue}, which the protein lacks."
            raise InputError(cause, file=args.shifts, remedy="Check `first_residue`.")
    check_disulfides(sequence, settings.disulfides)
    restraints = read_restraints(args.restraints) if args.restraints else Restraints([], [])
    measured = list(_measured_spectra(step, catalogue, shifts))
    renamed: dict[tuple[str, str], tuple[str, str]] = {}
    if getattr(args, "side_chains", None):  # the scripts of earlier releases have no such option
        for listed, spectrum in _strip_spectra(step, catalogue):
            measured.append(spectrum)
            for own, peak in zip(listed.ids, spectrum.peaks, strict=True):
                renamed[listed.name, own] = spectrum.name, str(peak.id)
    restraints = _renamed_peaks(restraints, renamed)
    calculated = [
        calculated_spectrum(name, title, catalogue.peak_lists[title], shifts)
        for name, title in names.CALCULATED.items()
    ]
    cis = tuple(i for i, chance in cis_probabilities(sequence, shifts).items() if chance >= CLAIMED)
    sequence = replace(sequence, cis=cis)
    project = Project(sequence, settings.disulfides, shifts, measured, restraints.accepted())
    return project, calculated


def _measured_spectra(
    step: Step, catalogue: Catalogue, shifts: list[AssignedShift]
) -> Iterator[LabelledSpectrum]:
    if step.args.peaks:
        peaks = [peak for peak in read_amide_peaks(step.args.peaks) if peak.kind != "artifact"]
        positions = np.array([(peak.n_unfolded, peak.h) for peak in peaks]).reshape(-1, 2)
        heights, ids = np.array([peak.snr for peak in peaks]), [peak.id for peak in peaks]
        hsqc = catalogue.peak_lists["HSQC"]
        yield labelled_spectrum(names.PICKED, "HSQC", hsqc, shifts, positions, heights, ids)
    if path := getattr(step.args, "strips", None):  # the script of 0.1.0 has no --strips
        fitted = names.fitted_lists(step.settings, catalogue)
        for strips in (s for s in read_strips(path) if s.experiment in fitted):
            yield _fitted_spectrum(fitted[strips.experiment], strips, catalogue, shifts)
    for name, (entry, experiment) in names.labelled_lists(step.settings, catalogue).items():
        if experiment.is_for_side_chains:
            continue
        spectrum = entry.spectrum or entry.experiment
        listed = read_or_pick(step.dataset / entry.file, step.settings, spectrum)
        positions, axes = listed.shifts, len(experiment.root) + len(experiment.free_axes)
        if listed.dimensions != axes:
            warn(f"{entry.file} is not a {axes}D list, so its peaks are not exported.")
            positions = np.zeros((0, axes))
        ids = list(range(1, len(positions) + 1))
        yield labelled_spectrum(
            name, entry.experiment, experiment, shifts, positions, listed.heights, ids
        )


def _strip_spectra(
    step: Step, catalogue: Catalogue
) -> Iterator[tuple[StripList, LabelledSpectrum]]:
    """The lists for side chains and NOEs, with their claims."""
    args = step.args
    data = read_fitted_lists(args.side_chains / "lists.npz")
    by_bonds = read_side_chain_peaks(args.side_chains / "peaks.json")
    noes = read_noe_assignment(args.noes / "assignment.json").peaks if args.noes else by_bonds
    lists = {listed.name: listed for listed in data.lists}
    for name, (entry, experiment) in names.labelled_lists(step.settings, catalogue).items():
        if experiment.is_for_side_chains:
            if not (listed := lists.get(entry.name_among(step.settings.peak_lists))):
                remedy = "Give the --config of that run."
                raise InputError(f"lacks {entry.file}.", file=args.side_chains, remedy=remedy)
            peaks = noes if experiment.edited_by else by_bonds
            yield listed, strip_spectrum(name, entry.experiment, listed, peaks, data.sequence)


def _renamed_peaks(
    restraints: Restraints, renamed: dict[tuple[str, str], tuple[str, str]]
) -> Restraints:
    distances = [
        replace(r, peaks=tuple(renamed[peak] for peak in r.peaks if peak in renamed))
        for r in restraints.distances
    ]
    return replace(restraints, distances=distances)


def _fitted_spectrum(
    name: str, strips: Strips, catalogue: Catalogue, shifts: list[AssignedShift]
) -> LabelledSpectrum:
    """In the spectrum's own referencing, to be read over it, and with H last as in Sparky."""
    known = catalogue.projections[strips.experiment]
    experiment = known.model_copy(update={"root": {"HN": Site("H", 0)} | known.root})
    positions = np.array([peak.ppm for peak in strips.peaks]).reshape(-1, 3) + strips.offset_ppm
    heights, ids = np.array([peak.height for peak in strips.peaks]), range(1, len(positions) + 1)
    found = labelled_spectrum(
        name, strips.experiment, experiment, shifts, positions[:, ::-1].round(3), heights, ids
    )
    pairs = zip(found.peaks, strips.peaks, strict=True)
    return replace(found, peaks=tuple(peak for peak, own in pairs if own.clear or peak.assignments))
