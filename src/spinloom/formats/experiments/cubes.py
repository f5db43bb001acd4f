"""An entry under `spectra`: a 3D spectrum as the experiment that it is declared to be."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from spinloom.formats.experiments.projections import projection_experiment
from spinloom.formats.spectra.cube import open_cube, with_amide_n_first
from spinloom.model.arrays import Floats, Singles
from spinloom.model.errors import InputError
from spinloom.model.experiment import (
    ALIPHATIC_CARBON,
    ALIPHATIC_PROTON,
    Catalogue,
    Experiment,
    Site,
    experiments_named,
    find_experiment,
)
from spinloom.model.nuclei import ALIPHATIC_C, ALIPHATIC_H, NUCLEUS_OF, isotope
from spinloom.model.settings.inputs import SpectrumEntry
from spinloom.model.spectrum import Cube

_NUCLEI = NUCLEUS_OF | {ALIPHATIC_CARBON: ALIPHATIC_C, ALIPHATIC_PROTON: ALIPHATIC_H}


def read_cube(
    entry: SpectrumEntry,
    dataset: Path,
    catalogue: Catalogue,
    ppm_range: tuple[float, float] | None = None,
) -> Cube:
    """Reads the header. With `ppm_range`, the cube has only the columns that span those shifts."""
    name, experiment, third = cube_experiment(entry, catalogue)
    stored = open_cube(dataset / entry.file)
    require_third_axis(stored.stored.path, stored.element(1), stored.axes[1].ppm, name, catalogue)
    stored = with_amide_n_first(stored)
    *indirect, direct = stored.axes
    kept = direct.spanning(ppm_range)

    def read(rows: slice, columns: slice) -> Singles:
        span = kept[columns]
        return stored.read(rows, slice(None), slice(span.start, span.stop))

    return Cube(
        name=name,
        experiment=experiment,
        axes=("N", third),
        carrier_ppm=np.array([axis.first_ppm - axis.sweep_ppm / 2 for axis in indirect]),
        sweep_ppm=np.array([axis.sweep_ppm for axis in indirect]),
        size=(indirect[0].size, indirect[1].size),
        read=read,
        direct=direct.part(kept),
        source=str(dataset / entry.file),
    )


def cube_experiment(entry: SpectrumEntry, catalogue: Catalogue) -> tuple[str, Experiment, str]:
    """Its name in the catalogue, the experiment, and the name of its third axis."""
    listed = find_experiment(entry.experiment, catalogue.peak_lists)
    if listed and listed.is_con:
        cause = f"{entry.experiment}, given for {entry.file} under `spectra`, is a 2D experiment."
        raise InputError(cause, file="config.yaml", remedy="Move that line to `peak_lists`.")
    experiment = projection_experiment(entry, catalogue)
    name = experiments_named(entry.experiment, catalogue.projections)[0]
    third = third_axis(experiment)
    if third is None:
        cubes = [other for other, found in catalogue.projections.items() if third_axis(found)]
        raise InputError(
            f"{name}, given for {entry.file} under `spectra`, is not a 3D experiment.",
            file="config.yaml",
            remedy=f"Those are {', '.join(cubes)}.",
        )
    return name, experiment, third[0]


def third_axis(experiment: Experiment) -> tuple[str, Site] | None:
    """The axis beside HN and N, and an atom on it. None unless there is exactly one."""
    others = [(axis, site) for axis, site in experiment.axes.items() if axis != "N"]
    return others[0] if len(others) == 1 and "N" in experiment.root else None


def fitting_cubes(element: str, ppm: Floats, catalogue: Catalogue) -> dict[str, Experiment]:
    """The 3D experiments whose third axis this may be. `ppm` are its shifts, falling."""
    known = catalogue.projections
    return {name: found for name, found in known.items() if _fits(element, ppm, found)}


def _fits(element: str, ppm: Floats, experiment: Experiment) -> bool:
    """Whether the axis is of the experiment's nucleus and reaches its shifts."""
    third = third_axis(experiment)
    if third is None or third[1].atom[0] != element:
        return False
    nucleus = _NUCLEI.get(third[1].atom)
    return nucleus is None or bool(ppm[-1] < nucleus.high and ppm[0] > nucleus.low)


def require_third_axis(
    path: Path | str, element: str, ppm: Floats, name: str, catalogue: Catalogue
) -> None:
    fitting = fitting_cubes(element, ppm, catalogue)
    if name not in fitting:
        raise InputError(
            f"is declared as {name}, but its third axis is {isotope(element)} from"
            f" {ppm[-1]:.1f} to {ppm[0]:.1f} ppm, where {name} has no peaks.",
            file=path,
            remedy=(f"That fits {', '.join(fitting)}. " if fitting else "")
            + "Correct `experiment`, or the referencing of that axis.",
        )
