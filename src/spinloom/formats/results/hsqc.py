"""What comes of the HSQC: its peaks, the plane that they were picked in, and the NMR-Profiles."""

from __future__ import annotations

from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter, ValidationError

from spinloom.formats.disk.output import write_json
from spinloom.formats.results.stored import Archive, Stored
from spinloom.formats.results.tables import write_table
from spinloom.formats.syntax.table import read_table
from spinloom.formats.syntax.text import quoted, read_text
from spinloom.model.amide_peak import AmidePeak, AmidePlane, PeakKind
from spinloom.model.errors import InputError
from spinloom.model.profile import AssignedProfile, Profile
from spinloom.model.spectrum import Axis, Spectrum

COLUMNS = ("id", "H", "N", "snr", "kind", "width_H", "width_N", "N_unfolded", "overlapped", "note")
USUAL_WIDTH_H_PPM, USUAL_WIDTH_N_PPM = 0.035, 0.35

_ASSIGNED_PROFILE = Stored("assigned profile", 1, AssignedProfile)
_AMIDE_PLANE = Archive("amide plane", 1)


def write_amide_peaks(path: Path, peaks: list[AmidePeak]) -> None:
    write_table(path, COLUMNS, map(astuple, peaks))


def read_amide_peaks(path: Path) -> list[AmidePeak]:
    """Only the first five columns are needed, so a user may write or edit the table."""
    table = read_table(path, COLUMNS)
    number, h, n, snr, kind = (table.require(name) for name in COLUMNS[:5])
    width_h, width_n, unfolded, overlapped, note = (table.column(name) for name in COLUMNS[5:])
    kinds: dict[str, PeakKind] = {name: name for name in get_args(PeakKind)}
    peaks: dict[int, AmidePeak] = {}
    for row in table.rows:
        if row.cells[kind].lower() not in kinds:
            cause = f"{quoted(row.cells[kind])} is not a kind of peak."
            raise table.error(row, cause, f"Use one of {', '.join(kinds)}.")
        peak = AmidePeak(
            id=table.integer(row, number),
            h=table.number(row, h),
            n=table.number(row, n),
            snr=table.number(row, snr),
            kind=kinds[row.cells[kind].lower()],
            width_h=table.optional_number(row, width_h) or USUAL_WIDTH_H_PPM,
            width_n=table.optional_number(row, width_n) or USUAL_WIDTH_N_PPM,
            n_unfolded=table.optional_number(row, unfolded) or table.number(row, n),
            overlapped=table.flag(row, overlapped),
            note="" if note is None else row.cells[note],
        )
        if peaks.setdefault(peak.id, peak) is not peak:
            raise table.error(row, f"the id {peak.id} is used twice.")
    return list(peaks.values())


def write_amide_plane(path: Path, plane: AmidePlane | None) -> None:
    """None records that the data set has no plane to pick."""
    if plane is None:
        _AMIDE_PLANE.write(path, None, {})
        return
    spectrum = plane.spectrum
    content = {
        "indirect": asdict(spectrum.indirect),
        "direct": asdict(spectrum.direct),
        "source": spectrum.source,
        "is_projection": plane.is_projection,
    }
    arrays: dict[str, NDArray[Any]] = {"intensities": spectrum.intensities}
    arrays["noise_map"] = plane.noise_map
    _AMIDE_PLANE.write(path, content, arrays)


def read_amide_plane(path: Path) -> AmidePlane | None:
    content, arrays = _AMIDE_PLANE.read(path)
    if content is None:
        return None
    axes = Axis(**content["indirect"]), Axis(**content["direct"])
    spectrum = Spectrum(arrays["intensities"].astype(np.float32), *axes, content["source"])
    return AmidePlane(spectrum, arrays["noise_map"], content["is_projection"])


def write_profile(path: Path, profile: Profile) -> None:
    """Users read this file, so its keys stand at the top level."""
    write_json(path, asdict(profile))


def read_profile(path: Path) -> Profile:
    try:
        return TypeAdapter(Profile).validate_json(read_text(path))
    except ValidationError as error:
        remedy = "Delete it and run again."
        raise InputError("is not a whole NMR-Profile.", file=path, remedy=remedy) from error


def write_assigned_profile(path: Path, profile: AssignedProfile) -> None:
    _ASSIGNED_PROFILE.write(path, profile)


def read_assigned_profile(path: Path) -> AssignedProfile:
    return _ASSIGNED_PROFILE.read(path)


def write_height_table(path: Path, profile: AssignedProfile) -> None:
    columns = ["residue", "residue_type", "status", "peak", "height"]
    rows = [astuple(row) for row in profile.residues]
    if profile.comparison:
        columns += ["other_status", "other_peak", "other_height", "ratio", "change_ppm"]
        rows = [
            (*row, c.other.status, c.other.peak, c.other.height, c.ratio, c.change_ppm)
            for row, c in zip(rows, profile.comparison.residues, strict=True)
        ]
    write_table(path, columns, rows)
