"""The files under results/pcs/NAME."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

from spinloom.formats.disk.output import write_json, write_text
from spinloom.formats.exports.sparky import peaks_text
from spinloom.formats.results.stored import Stored
from spinloom.formats.results.tables import write_table
from spinloom.model.paramagnetic import RELIABLE, ParamagneticResult, PeakAssignment
from spinloom.model.paramagnetic import ResiduePrediction as Prediction
from spinloom.model.peak_list import AtomLabel
from spinloom.model.project import LabelledPeak, LabelledSpectrum
from spinloom.model.shift_list import CLAIMED

_RESULT = Stored("paramagnetic assignment", 1, ParamagneticResult)


def read_paramagnetic(path: Path) -> ParamagneticResult:
    """Reads result.json, which holds all that the other files of its folder show."""
    return _RESULT.read(path)


def write_paramagnetic(folder: Path, result: ParamagneticResult) -> None:
    write_json(folder / "tensor.json", asdict(result.summary))
    _write_assignments(folder / "assignments.tsv", result, result.assignments)
    _write_assignments(folder / "alternatives.tsv", result, result.alternatives)
    # Other programs would take predictions at face value, so a doubtful tensor gives none.
    predictions = result.residues if result.summary.verdict == RELIABLE else []
    _write_residues(folder / "residues.tsv", result.summary.nuclei, predictions)
    predicted = [(residue, residue.peak) for residue in predictions]
    _write_sparky(folder / "predicted.list", result.summary.nuclei, predicted)
    claims = _claims(result)
    owners = {assignment.peak: residue for assignment, residue in claims}
    assigned = [(owners.get(index), peak) for index, peak in enumerate(result.peaks)]
    _write_sparky(folder / "assigned.list", result.summary.nuclei, assigned)
    _write_npc(folder / "pcs.npc", result, claims)
    _RESULT.write(folder / "result.json", result)


def _claims(result: ParamagneticResult) -> list[tuple[PeakAssignment, Prediction]]:
    residues = {residue.residue: residue for residue in result.residues}
    return [(a, residues[a.residue]) for a in result.assignments if a.probability >= CLAIMED]


def _write_assignments(
    path: Path, result: ParamagneticResult, assignments: Sequence[PeakAssignment]
) -> None:
    nuclei = result.summary.nuclei
    types = {residue.residue: residue.residue_type for residue in result.residues}
    columns = ["residue", "H", "N", "probability", *nuclei[2:], "residue_type", "peak"]
    columns += [f"{kind}_{n}" for kind in ("observed", "calculated") for n in nuclei]
    rows = []
    for a in assignments:
        h, n, *carbon = result.peaks[a.peak]
        identity = [a.residue, h, n, a.probability, *carbon, types[a.residue], a.peak + 1]
        rows.append([*identity, *a.observed, *a.calculated, a.passes_filter])
    write_table(path, [*columns, "passes_filter"], rows)


def _write_residues(path: Path, nuclei: Sequence[str], residues: Sequence[Prediction]) -> None:
    first = ["residue", "residue_type", "distance"]
    last = ["rdc_hz", "curie_r1_per_s", "curie_r2_per_s", "visibility"]
    shifts = [f"{kind}_{nucleus}" for kind in ("pcs", "racs", "predicted") for nucleus in nuclei]
    rows = [
        [*(getattr(r, k) for k in first), *r.pcs, *r.racs, *r.peak, *(getattr(r, k) for k in last)]
        for r in residues
    ]
    write_table(path, first + shifts + last, rows)


def _write_sparky(
    path: Path,
    nuclei: tuple[str, ...],
    peaks: Iterable[tuple[Prediction | None, Sequence[float | None]]],
) -> None:
    """Axes run (C', N, H), as in a Sparky spectrum. A peak without a C' shift is left out."""
    labelled = []
    for number, (residue, shifts) in enumerate(peaks, 1):
        ppm = tuple(shift for shift in reversed(shifts) if shift is not None)
        if len(ppm) == len(nuclei):
            assignments = (_atoms(residue)[-len(nuclei) :],) if residue else ()
            labelled.append(LabelledPeak(number, ppm, None, assignments))
    write_text(path, peaks_text(LabelledSpectrum(path.stem, "", nuclei[::-1], (), tuple(labelled))))


def _atoms(residue: Prediction) -> tuple[AtomLabel, ...]:
    amide = (AtomLabel(residue.residue, residue.residue_type, atom) for atom in "NH")
    return AtomLabel(residue.residue - 1, residue.preceding_type, "C"), *amide


def _write_npc(
    path: Path, result: ParamagneticResult, claims: Sequence[tuple[PeakAssignment, Prediction]]
) -> None:
    """Residue, atom, shift and error, numbered as the structure that is loaded beside it."""
    rows = []
    for assignment, residue in claims:
        values = zip(result.summary.nuclei, assignment.observed, residue.error, strict=True)
        for nucleus, observed, error in values:
            if observed is not None:
                number = residue.residue + result.summary.residue_offset - (nucleus == "C")
                rows.append((number, nucleus, observed, error))
    write_text(path, "".join(f"{r:<5d} {a:<3} {v:9.4f} {e:7.4f}\n" for r, a, v, e in sorted(rows)))
