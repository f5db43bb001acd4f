"""Reads what one entry under `paramagnetic` names."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from spinloom.formats.experiments.raw_sources import processed_plane
from spinloom.formats.peak_lists.paramagnetic import read_diamagnetic, read_paramagnetic_peaks
from spinloom.formats.proteins.coordinates import read_coordinates
from spinloom.formats.spectra import is_spectrum, read_spectrum
from spinloom.model.coordinates import Coordinates
from spinloom.model.errors import InputError
from spinloom.model.paramagnetic import DiamagneticAmide, ParamagneticPeaks
from spinloom.model.settings.paramagnetic import ParamagneticEntry
from spinloom.model.settings.stages import PickingSettings
from spinloom.paramagnetic.sample import Sample, prepare_sample

# Pseudocontact shifts carry amides out of their usual range, and past the water.
_SHIFTED_H_RANGE_PPM = (-10.0, 30.0)
_WATER_PPM = (4.3, 5.1)


def load_sample(
    entry: ParamagneticEntry, dataset: Path, picking: PickingSettings, own_shifts: Path | None
) -> Sample:
    """`own_shifts` is the run's assignment, for an entry that names no diamagnetic list."""
    diamagnetic = dataset / entry.diamagnetic if entry.diamagnetic else own_shifts
    if diamagnetic is None:
        raise no_diamagnetic_error(entry)
    path = dataset / processed_plane(entry.peaks, dataset)
    coordinates = read_coordinates(dataset / entry.structure, entry.chain, entry.model)
    return prepare_sample(
        entry,
        coordinates,
        diamagnetic_amides(entry, diamagnetic, coordinates),
        _pick(path, picking)
        if is_spectrum(path)
        else read_paramagnetic_peaks(path, entry.spectrum),
        str(diamagnetic),
    )


def diamagnetic_amides(
    entry: ParamagneticEntry, path: Path, coordinates: Coordinates | None
) -> list[DiamagneticAmide]:
    """Of a file's two numberings, in the one that fits the structure with `residue_offset`."""
    residues = coordinates.residues if coordinates else {}
    letters = {n - entry.residue_offset: residue.letter for n, residue in residues.items()}
    return read_diamagnetic(path, entry.diamagnetic_spectrum, lambda n: letters.get(n, ""))


def no_diamagnetic_error(entry: ParamagneticEntry) -> InputError:
    return InputError(
        f'the paramagnetic entry "{entry.name}" has no `diamagnetic`, '
        "and this data set yields no assignment of its own.",
        file="config.yaml",
        remedy="Set `diamagnetic` to an assigned peak list or a shift list.",
    )


def _pick(path: Path, picking: PickingSettings) -> ParamagneticPeaks:
    from spinloom.picking.amides import pick_amides

    # Weak peaks are broadened amides here, and the classes rest on diamagnetic shifts.
    changes: dict[str, object] = {"weak_fraction": 0.0}
    if picking.h_range_ppm == PickingSettings.model_fields["h_range_ppm"].default:
        changes["h_range_ppm"] = _SHIFTED_H_RANGE_PPM
    spectrum = replace(read_spectrum(path), source=str(path))
    picked, _ = pick_amides(spectrum, picking.model_copy(update=changes))
    peaks = [p for p in picked if p.kind != "artifact" and not _WATER_PPM[0] < p.h < _WATER_PPM[1]]
    shifts = np.array([(p.h, p.n, p.n_unfolded) for p in peaks]).reshape(-1, 3).round(4)
    return ParamagneticPeaks(shifts[:, :2], shifts[:, ::2], str(path), spectrum.direct.mhz or None)
