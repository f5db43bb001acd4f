"""The settings that tune each stage. Those of the fold are in fold.py."""

from __future__ import annotations

from typing import Literal

from pydantic import Field, model_validator

from spinloom.model.section import Section


class PickingSettings(Section):
    min_snr: float = Field(
        5.0, ge=3, description="lowest peak height, in units of the noise of its column"
    )
    split_sigma: float = Field(
        4.5, gt=0, description="significance that a further line in a cluster must reach"
    )
    doublet_hz: float = Field(
        10.0,
        ge=0,
        description="like lines up to about so far apart in the direct axis alone are one doublet",
    )
    weak_fraction: float = Field(
        0.2,
        ge=0,
        lt=1,
        description="peaks far below all others and below this share of the usual volume"
        " are taken for impurities",
    )
    h_range_ppm: tuple[float, float] = Field(
        (5.3, 14.0), description="where amide protons are looked for; it keeps the water out"
    )

    @model_validator(mode="after")
    def _rising_range(self) -> PickingSettings:
        if self.h_range_ppm[0] >= self.h_range_ppm[1]:
            raise ValueError("h_range_ppm must give the lower shift first")
        return self


class OtherState(Section):
    hsqc: str = Field(description="HSQC of the same protein in another state")
    name: str = Field("other state", description="what to call it in the report")
    shifts: str | None = Field(
        None, description="its own shift list; without one, assignments follow the nearest peaks"
    )


class ProfileSettings(Section):
    count_tolerance: float = Field(
        0.1, ge=0, description="accepted difference of observed and expected peaks, as a share"
    )
    even_share: float = Field(
        0.75, ge=0, le=1, description="share of peaks that must be within twofold of the median"
    )
    intense_factor: float = Field(
        2.5, gt=1, description="a peak so many times the median height is outstandingly intense"
    )
    intense_share: float = Field(
        0.1, ge=0, le=1, description="accepted share of outstandingly intense peaks"
    )
    a: float = Field(
        6 / 80**2, gt=0, description="A in I = A * I_HSQC^2; the paper's for 4D APSY-HACANH"
    )
    required_snr: float = Field(
        6.0, gt=0, description="signal-to-noise I that an assignment experiment needs"
    )
    instrument_factor: float = Field(
        9.3,
        gt=0,
        description="sensitivity of the instrument for assignment over that of this HSQC;"
        " the paper's is for a micro-coil HSQC, so set 1 for the same probe",
    )
    labelling_factor: float = Field(
        0.8, gt=0, description="heights with 13C and 15N over those of this sample; 1 if the same"
    )
    scans_ratio: float = Field(
        1.0, gt=0, description="scans of this HSQC over those of the HSQC that A was fitted to"
    )
    shifts: str | None = Field(
        None, description="a shift list for the Assigned NMR-Profile, in place of this run's"
    )
    compare: OtherState | None = Field(
        None, description="a second state: {hsqc: bound.ft2, name: with calcium}"
    )
    largest_change_ppm: float = Field(
        0.15, gt=0, description="how far a peak is followed into the other state, in ppm of H"
    )


class DecompositionSettings(Section):
    method: Literal["search", "shapes"] = Field(
        "search", description="matched search, or the published shapes of PRODECOMP and DIADECOMP"
    )
    batches: int | None = Field(
        None, ge=1, le=200, description="jobs that share the intervals; empty: from the sequence"
    )
    interval_components: int = Field(
        6, ge=1, description="an interval with more HSQC peaks is split at its widest gap"
    )
    amide_sigma: float = Field(
        3.5, gt=0, description="significance that a component needs at an HSQC peak"
    )
    new_amide_sigma: float = Field(
        6.0, gt=0, description="significance that a component needs anywhere else"
    )
    signal_sigma: float = Field(
        4.3, gt=0, description="significance of a signal in two free axes; 1 less in one axis"
    )
    largest_offset_h_ppm: float = Field(
        0.4, ge=0, description="largest referencing difference between spectra along HN"
    )
    largest_offset_ppm: float = Field(
        3.0, ge=0, description="largest referencing difference between spectra along N and CO"
    )
    shape_sweeps: int = Field(2, ge=1, description="rounds of the shape solver over the free axes")


class ListSettings(Section):
    precision_h_ppm: float = Field(
        0.002, gt=0, description="least error of a peak's amide H; the data may show a larger one"
    )
    precision_n_ppm: float = Field(0.02, gt=0, description="the same for N")
    resolution_c_ppm: float = Field(
        0.45, gt=0, description="aliphatic carbons closer than this may give one peak"
    )
    max_readings: int = Field(
        16, ge=1, le=200, description="most ways to name one spin system's peaks that stay open"
    )


class AssignmentSettings(Section):
    method: Literal["global", "greedy"] = Field(
        "global", description="global search, or the published greedy rules of SHABBA and TSAR"
    )
    shifts: str | None = Field(
        None, description="this very sample's assignment, taken as it is; in any shift format"
    )
    fixed: str | None = Field(None, description="a table of placements and shifts to fix or forbid")
    chain_factor: float = Field(
        0.75, gt=0, le=1, description="a link joins a chain if no rival reaches this share of it"
    )
    searches: int = Field(
        4, ge=2, le=200, description="independent searches, whose agreement gives probabilities"
    )
    moves_per_system: int = Field(
        800, ge=50, le=1_000_000, description="budget of a search, which ends once all agree"
    )
    test_sequence: bool = Field(
        True, description="claim nothing unless the sequence fits better than shuffled ones"
    )
    fit_referencing: bool = Field(
        True, description="allow for a referencing or isotope offset of each kind of atom"
    )


class ReportSettings(Section):
    model_config = Section.model_config | {"coerce_numbers_to_str": True}

    title: str = Field("spinloom report", description="heading of the report")
    lowest_contour_snr: float | None = Field(
        None, ge=2, description="lowest contour of the HSQC in noise units; chosen if left out"
    )
