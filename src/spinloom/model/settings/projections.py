"""The projections of one experiment."""

from __future__ import annotations

from pydantic import Field

from spinloom.model.section import Section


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
