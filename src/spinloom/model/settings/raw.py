"""How raw data are processed. A key that is left out is found from the data."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from spinloom.model.section import Section

Quadrature = Literal["states", "states-tppi", "echo-antiecho"]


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
    axes: dict[str, RawAxis] = Field({}, description="by name: HN, N, and CO, C or H")

    def axis(self, name: str) -> RawAxis:
        return next((a for key, a in self.axes.items() if key.upper() == name.upper()), RawAxis())

    def with_axis(self, name: str, **values: object) -> RawEntry:
        others = {key: axis for key, axis in self.axes.items() if key.upper() != name.upper()}
        axis = self.axis(name).model_copy(update=values)
        return self.model_copy(update={"axes": others | {name: axis}})
