"""Writes a simulated data set as a laboratory would hand it over, and its answer beside it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from spinloom.formats.disk.output import write_json, write_text
from spinloom.formats.raw.bruker import write_bruker
from spinloom.formats.results.tables import write_table
from spinloom.formats.spectra.pipe import write_pipe, write_pipe_cube
from spinloom.model.coordinates import Coordinates
from spinloom.model.experiment import Catalogue
from spinloom.model.peak_list import PeakList
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.model.simulated import ParamagneticSample, SimulatedDataSet
from spinloom.model.spectrum import Axis, ProjectionSet, Spectrum

CONFIG_HEADER = "# A data set simulated by spinloom. Nothing in it was measured.\n"


def answer_folder(folder: Path) -> Path:
    folder = folder.resolve()
    return folder.with_name(folder.name + ".answer")


def write_simulated(folder: Path, simulated: SimulatedDataSet, own_experiments: Catalogue) -> None:
    """The config comes last, so a folder that has one is whole."""
    protein = simulated.protein
    config: dict[str, Any] = {"sequence": "sequence.fasta"}
    write_text(folder / "sequence.fasta", f">simulated\n{protein.sequence.letters}\n")
    if protein.sequence.first_residue != ProteinSequence.first_residue:
        config["first_residue"] = protein.sequence.first_residue
    config["disordered"] = protein.disordered or None
    config["disulfides"] = [list(pair) for pair in protein.disulfides] or None
    if simulated.hsqc:
        config["hsqc"] = "hsqc.ft2"
        write_pipe(folder / "hsqc.ft2", simulated.hsqc)
    config["projections"] = [_write_projections(folder, p) for p in simulated.projections] or None
    for cube in simulated.spectra:
        file = f"{_file_name(cube.name)}.ft3"
        write_pipe_cube(folder / file, cube)
        config.setdefault("spectra", []).append({"experiment": cube.name, "file": file})
    for number, (name, raw) in enumerate(simulated.raw.items(), 1):
        write_bruker(folder / str(number), raw)
        if len(raw.indirect) == 1:
            config["hsqc"] = f"{number}/ser"
        else:
            config.setdefault("spectra", []).append({"experiment": name, "file": f"{number}/ser"})
    if simulated.paramagnetic and protein.coordinates:
        entry = _write_paramagnetic(folder, simulated.paramagnetic, protein.coordinates)
        config["paramagnetic"] = [entry]
    for name, peaks in simulated.peak_lists.items():
        file = f"{_file_name(name)}.tsv"
        _write_list(folder / file, peaks)
        config.setdefault("peak_lists", []).append({"experiment": name, "file": file})
    if simulated.given:
        config["assignment"] = {"shifts": "shifts.tsv"}
        _write_shifts(folder / "shifts.tsv", simulated.given)
    config["experiments"] = own_experiments.model_dump(mode="json", exclude_defaults=True) or None
    _write_answer(answer_folder(folder), simulated)
    given = {key: value for key, value in config.items() if value is not None}
    write_text(folder / "config.yaml", CONFIG_HEADER + yaml.safe_dump(given, sort_keys=False))


def _file_name(experiment: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", experiment.lower()).strip("-") or "experiment"


def _write_list(path: Path, peaks: PeakList) -> None:
    columns: dict[str, Sequence[object]] = dict(peaks.extra)
    if any(peaks.labels):
        columns["assignment"] = peaks.labels
    columns.update(zip(peaks.columns, peaks.shifts.T.tolist(), strict=True))
    if peaks.heights is not None:
        columns["height"] = peaks.heights.tolist()
    write_table(path, list(columns), zip(*columns.values(), strict=True))


def _write_paramagnetic(
    folder: Path, sample: ParamagneticSample, coordinates: Coordinates
) -> dict[str, Any]:
    name, ion = sample.metal.lower(), sample.metal.upper()
    _write_list(folder / "diamagnetic.tsv", sample.diamagnetic)
    _write_list(folder / f"{name}.tsv", sample.paramagnetic)
    xyz = "".join(f"{value:8.3f}" for value in sample.position)
    metal = f"HETATM99999 {ion}    {ion} M   1    {xyz}  1.00  0.00          {ion}\n"
    write_text(folder / "structure.pdb", _pdb_text(coordinates, metal))
    files = {"structure": "structure.pdb", "diamagnetic": "diamagnetic.tsv", "peaks": f"{name}.tsv"}
    return {
        "name": name,
        "metal": sample.metal,
        **files,
        "field_mhz": sample.field_mhz,
        "racs": False,
    }


def _write_projections(folder: Path, projections: ProjectionSet) -> dict[str, Any]:
    name, size = _file_name(projections.name), projections.planes.shape[1]
    projected = Axis(size, 0.5, -1 / size, label="proj")
    rows = []
    for k, plane in enumerate(projections.planes):
        rows.append((f"{k + 1:03d}.ft2", *(f"{c:.10g}" for c in projections.coefficients[k] + 0.0)))
        write_pipe(folder / name / rows[-1][0], Spectrum(plane, projected, projections.direct))
    write_table(folder / name / "projections.tsv", ("file", *projections.axes), rows)
    axes = {
        axis: {"carrier_ppm": float(carrier), "sweep_ppm": float(sweep)}
        for axis, carrier, sweep in zip(
            projections.axes, projections.carrier_ppm, projections.sweep_ppm, strict=True
        )
    }
    return {"experiment": projections.name, "table": f"{name}/projections.tsv", "axes": axes}


def _write_shifts(path: Path, shifts: list[AssignedShift]) -> None:
    rows = [(s.residue, s.residue_type, s.atom, s.shift) for s in shifts]
    write_table(path, ("residue", "residue_type", "atom", "shift"), rows)


def _write_answer(folder: Path, simulated: SimulatedDataSet) -> None:
    _write_shifts(folder / "shifts.tsv", simulated.observable)
    for stale in ("contacts.tsv", "structure.pdb", "paramagnetic.tsv", "tensor.json"):
        (folder / stale).unlink(missing_ok=True)
    if simulated.distances and simulated.protein.coordinates:
        rows = [(*pair, distance) for pair, distance in simulated.distances.items()]
        write_table(folder / "contacts.tsv", ("residue_1", "residue_2", "distance"), rows)
        write_text(folder / "structure.pdb", _pdb_text(simulated.protein.coordinates))
    if sample := simulated.paramagnetic:
        peaks = zip(sample.residues, *sample.paramagnetic.shifts.T.tolist(), strict=True)
        write_table(folder / "paramagnetic.tsv", ("residue", *sample.paramagnetic.columns), peaks)
        true = {"position": sample.position.tolist(), "tensor": sample.tensor.tolist()}
        write_json(folder / "tensor.json", true)


def _pdb_text(coordinates: Coordinates, others: str = "") -> str:
    lines: list[str] = []
    for residue in coordinates.residues.values():
        backbone = [atom for atom in ("N", "CA", "C", "O", "CB", "H") if atom in residue.atoms]
        for atom in dict.fromkeys([*backbone, *residue.atoms]):
            xyz = "".join(f"{value:8.3f}" for value in residue.atoms[atom])
            lines.append(
                f"ATOM  {len(lines) + 1:5d} {f'{atom:<3}':>4} {residue.name:>3}"
                f" A{residue.number:4d}    {xyz}  1.00  0.00           {atom[0]}\n"
            )
    return "".join(lines) + others + "END\n"
