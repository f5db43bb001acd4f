"""The entries of a config that name data, and say what they are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from spinloom.model.section import ResidueTypes, Section

Quadrature = Literal["states", "states-tppi", "echo-antiecho"]


class ProjectionAxis(Section):
    carrier_ppm: float = Field(description="the shift at the centre of the axis")
    sweep_ppm: float = Field(gt=0, description="the width that a coefficient of 1 spans")


class ProjectionEntry(Section):
    experiment: str = Field(description="a name from experiments.yaml")
    table: str = Field(description="columns: file, then one coefficient an axis")
    axes: dict[str, ProjectionAxis] = Field(description="for each axis of the table, by its name")
    angle_axes: list[str] = Field(
        [], description="the order in which APSY angles turn the axes, if not the experiment's"
    )


class SpectrumEntry(Section):
    experiment: str = Field(description="a 3D experiment of experiments.yaml, such as HNCACB")
    file: str = Field(description="hnco.ft3, hnco/plane%03d.ft3, hnco.ucsf, 11/pdata/1 or 11/ser")


class RawAxis(Section):
    quadrature: Quadrature | None = Field(None, description="states, states-tppi or echo-antiecho")
    carrier_ppm: float | None = Field(None, description="the shift at the centre of the axis")
    reversed: bool | None = Field(None, description="true if the axis runs backwards")
    shifted: bool | None = Field(None, description="true if it is shifted by half its sweep")
    phase_deg: float | None = Field(None, description="the phase of a signal at the carrier")
    first_time: float | None = Field(
        None, description="of the first point, in dwell times; 0.5 is 180 degrees of first order"
    )


class RawEntry(Section):
    file: str = Field(description="the raw data, such as 12/ser")
    referencing: Literal["header", "water"] | None = Field(
        None, description="header (Bruker's pdata, or NMRPipe's carriers) or water"
    )
    axes: dict[str, RawAxis] = Field({}, description="by name: HN, N, and CO, C, H or Nseq")

    def axis(self, name: str) -> RawAxis:
        return next((a for key, a in self.axes.items() if key.upper() == name.upper()), RawAxis())

    def with_axis(self, name: str, **values: object) -> RawEntry:
        others = {key: axis for key, axis in self.axes.items() if key.upper() != name.upper()}
        axis = self.axis(name).model_copy(update=values)
        return self.model_copy(update={"axes": others | {name: axis}})


class PeakListEntry(Section):
    experiment: str = Field(description="a name from experiments.yaml, or MARS")
    file: str = Field(description="the peak list, or the MARS table")
    columns: list[str] | None = Field(None, description="the axis of each shift column, in order")
    spectrum: str = Field("", description="which list of a NEF or NMR-STAR file that has several")
    sweep_ppm: dict[str, PositiveFloat] = Field(
        {}, description="the sweep of each axis along which peaks may be folded: {N: 22}"
    )
    keep_labels: bool = Field(False, description="take the list's labels as fixed assignments")

    def name_among(self, entries: Sequence[PeakListEntry]) -> str:
        """The file, and which of its lists is meant if it has several."""
        shared = any(e.file == self.file and e.experiment != self.experiment for e in entries)
        which = self.spectrum or self.experiment * shared
        return f"{self.file} ({which})" if which else self.file


class SelectiveEntry(Section):
    experiment: Annotated[
        Literal["CON", "NCO"], BeforeValidator(lambda name: str(name).upper().removeprefix("(CA)"))
    ] = Field(description="CON shows C'(i-1)-N(i) if i-1 is selected, and NCO if i-1 or i is")
    residues: ResidueTypes = Field(description="the selected types, in one-letter codes: FHYW")
    file: str = Field(description="a list with CO and N columns, or the 2D spectrum itself")
    leaks: ResidueTypes = Field("", description="other types that may show, with the same sign")
    inverted_leaks: ResidueTypes = Field("", description="those that show with the opposite sign")

    @model_validator(mode="after")
    def _distinct_types(self) -> SelectiveEntry:
        groups = [set(self.residues), set(self.leaks), set(self.inverted_leaks)]
        if not self.residues:
            raise ValueError("`residues` must name at least one type")
        if sum(map(len, groups)) > len(set().union(*groups)):
            raise ValueError("a type may be in only one of `residues`, `leaks`, `inverted_leaks`")
        return self


class KnownSettings(Section):
    structure: str | None = Field(
        None, description="a crystal structure, NMR bundle or predicted model, as PDB or mmCIF"
    )
    chain: str | None = Field(
        None, description="its chain; by default all that match the sequence best"
    )
    shifts: str | None = Field(
        None, description="an assignment from other conditions, or predicted shifts"
    )

    @property
    def files(self) -> list[str]:
        return [name for name in (self.structure, self.shifts) if name]
