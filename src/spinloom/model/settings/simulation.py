"""What to simulate. Each field is also an option of `spinloom simulate`."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from spinloom.model.metals import metal_symbol
from spinloom.model.section import Section
from spinloom.model.settings.inputs import ProjectionAxis

Scheme = Literal["staykova", "fredriksson", "tilted", "pairs"]
Window = Literal["cosine", "cosine2", "gaussian", "none"]


class SimulationSettings(Section):
    seed: int = Field(1, ge=0, description="the same options and seed give the same bytes")

    projections: list[str] = Field(
        ["HBHACBCACONH", "HBHACBCANH"], description="projection experiments of the catalogue"
    )
    spectra: list[str] = Field([], description="3D spectra of the catalogue, such as HNCACB")
    scheme: Scheme = Field("fredriksson", description="which projections are recorded")
    angles_deg: list[float] = Field([22.5, 67.5], description="angles of the tilted scheme")
    axes: dict[str, ProjectionAxis] = Field({}, description="carrier and sweep of an axis")
    field_mhz: float = Field(700.0, ge=100, le=3000, description="proton frequency")
    points: int = Field(
        48, ge=8, le=1024, description="complex points of a projection, or of a third axis"
    )
    nitrogen_points: int = Field(32, ge=8, le=256, description="complex points of N in 3D spectra")
    half_dwell: bool = Field(False, description="start the indirect axes at half a dwell time")
    zero_filling: int = Field(2, ge=1, le=8, description="rows for each complex point")
    direct_points: int = Field(512, ge=64, le=8192, description="columns of every spectrum")
    window: Window = Field("cosine2", description="apodisation of the indirect axes")
    snr: float = Field(
        30.0,
        gt=0,
        description="signal to noise of a typical peak, in 3D or a one-axis projection",
    )
    line_width_hz: float = Field(
        16.0, gt=0, description="natural width of an amide proton; the other nuclei scale with it"
    )
    hsqc: bool = Field(True, description="record an HSQC beside the other spectra")

    raw: bool = Field(False, description="write the HSQC and the 3D spectra as Bruker folders")
    sampled: float = Field(
        1.0, gt=0, le=1, description="share of the increments that a raw 3D experiment records"
    )

    absent: list[int] = Field([], description="residues whose amide gives no signal")
    unevenness: float = Field(0.3, ge=0, description="spread of the amides' log heights")
    side_chains: bool = Field(True, description="signals of Asn, Gln, Trp and Arg side chains")
    minor_residues: int = Field(0, ge=0, description="amides in a stretch with a minor form")
    drift_ppm: float = Field(
        0.002, ge=0, description="typical move of amide protons from one experiment to the next"
    )
    gain_error: float = Field(0.04, ge=0, description="relative gain error of a projection")
    phase_error_deg: float = Field(2.0, ge=0, description="phase error of a projection")
    t1_noise: float = Field(0.005, ge=0, description="relative instability between increments")

    peak_lists: list[str] = Field([], description="peak lists of the catalogue, such as HNCACB")
    missing_peaks: float = Field(
        0.02, ge=0, lt=1, description="share of peaks that a list overlooks, whatever their height"
    )
    noise_peaks: float = Field(0.03, ge=0, le=5, description="false peaks for each true one")
    cross_sections: list[str] = Field([], description="4D and 5D experiments of the catalogue")

    metal: Annotated[str, AfterValidator(metal_symbol)] | None = Field(
        None,
        description="a paramagnetic ion: adds a structure, and amide lists with and without it",
    )
