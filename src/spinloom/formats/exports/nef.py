"""NMR Exchange Format 1.1: sequence, shifts, restraints and peaks."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping

from pynmrstar import Loop, Saveframe

from spinloom import __version__
from spinloom.formats.exports.saveframes import entry_text, frame, loop
from spinloom.model.nuclei import ISOTOPES, isotope
from spinloom.model.project import LabelledSpectrum, Project

_ENTRY, _CHAIN, _SHIFT_LIST = "nef_spinloom", "A", "nef_chemical_shift_list_spinloom"
_ATOM_TAGS = ("chain_code", "sequence_code", "residue_name", "atom_name")
_RESTRAINT_TAGS = ("index", "restraint_id", "restraint_combination_id")
_ORIGINS = {"noe": "noe", "hydrogen_bond": "hbond", "disulfide": "disulfide_bond"}

_NO_DATE = "1970-01-01T00:00:00.000000"
"""The format demands a date. A real one would make each rerun's file differ."""


def nef_text(project: Project) -> str:
    frames = [_molecule(project), _shifts(project), *_distances(project), *_torsions(project)]
    frames += [_spectrum(project, spectrum) for spectrum in project.spectra if spectrum.peaks]
    frames += _links(project)
    body = entry_text(_ENTRY, frames)
    about = {
        "format_name": "nmr_exchange_format",
        "format_version": "1.1",
        "program_name": "spinloom",
        "program_version": __version__,
        "creation_date": _NO_DATE,
        "uuid": f"spinloom-{_NO_DATE}-{zlib.crc32(body.encode()):010d}",
    }
    return entry_text(_ENTRY, [_frame("nef_nmr_meta_data", "", about), *frames])


def _frame(category: str, name: str, tags: Mapping[str, object], *loops: Loop) -> Saveframe:
    code = f"{category}_{name}" if name else category
    return frame(code, category, {"sf_category": category, "sf_framecode": code, **tags}, loops)


def _atom(project: Project, residue: int, atom: str) -> tuple[object, ...]:
    return _CHAIN, residue, project.residue_name(residue), atom


def _atom_tags(count: int) -> list[str]:
    return [f"{tag}_{k}" for k in range(1, count + 1) for tag in _ATOM_TAGS]


def _molecule(project: Project) -> Saveframe:
    residues = project.sequence.residues
    linking = {residues[0]: "start", residues[-1]: "end"}
    rows = [
        (
            index,
            *_atom(project, i, "")[:3],
            linking.get(i, "middle"),
            "-HG" if project.is_cystine(i) else None,
            "true" if i in project.sequence.cis else None,
        )
        for index, i in enumerate(residues, 1)
    ]
    tags = ["index", *_ATOM_TAGS[:3], "linking", "residue_variant", "cis_peptide"]
    loops = [loop("nef_sequence", tags, rows)]
    if links := [
        (*_atom(project, i, "SG"), *_atom(project, j, "SG")) for i, j in project.disulfides
    ]:
        loops.append(loop("nef_covalent_links", _atom_tags(2), links))
    return _frame("nef_molecular_system", "", {}, *loops)


def _shifts(project: Project) -> Saveframe:
    tags = [*_ATOM_TAGS, "value", "value_uncertainty", "element", "isotope_number"]
    rows = [
        (
            *_atom(project, s.residue, s.atom),
            s.shift,
            None,
            s.atom[0],
            ISOTOPES[s.atom[0]],
            s.probability,
        )
        for s in project.shifts
    ]
    shifts = loop("nef_chemical_shift", [*tags, "spinloom_probability"], rows)
    return _frame("nef_chemical_shift_list", "spinloom", {}, shifts)


def _distances(project: Project) -> Iterator[Saveframe]:
    tags = [*_RESTRAINT_TAGS, *_atom_tags(2), "weight", "lower_limit", "upper_limit"]
    for kind, origin in _ORIGINS.items():
        restraints = [r for r in project.restraints.distances if r.kind == kind]
        if not restraints:
            continue
        pairs = [(n, r, pair) for n, r in enumerate(restraints, 1) for pair in r.pairs]
        rows = [
            (
                *(index, n, None),
                *_atom(project, i, first),
                *_atom(project, j, second),
                *(1.0, r.lower or None, r.upper, r.probability),
            )
            for index, (n, r, (i, first, j, second)) in enumerate(pairs, 1)
        ]
        potential = "square-well" if any(r.lower for r in restraints) else "upper-bound"
        yield _frame(
            "nef_distance_restraint_list",
            origin,
            {"potential_type": f"{potential}-parabolic", "restraint_origin": origin},
            loop("nef_distance_restraint", [*tags, "spinloom_probability"], rows),
        )


def _links(project: Project) -> Iterator[Saveframe]:
    """Which peaks each NOE comes from."""
    noes = [r for r in project.restraints.distances if r.kind == "noe"]
    rows = [
        (f"nef_nmr_spectrum_{spectrum}", peak, "nef_distance_restraint_list_noe", n)
        for n, restraint in enumerate(noes, 1)
        for spectrum, peak in restraint.peaks
    ]
    if rows:
        tags = ["nmr_spectrum_id", "peak_id", "restraint_list_id", "restraint_id"]
        yield _frame(
            "nef_peak_restraint_links", "", {}, loop("nef_peak_restraint_link", tags, rows)
        )


def _torsions(project: Project) -> Iterator[Saveframe]:
    values = ["weight", "target_value", "lower_limit", "upper_limit", "name"]
    rows = [
        (
            *(n, n, None),
            *(cell for residue, atom in r.atoms for cell in _atom(project, residue, atom)),
            *(1.0, (r.lower + r.upper) / 2, r.lower, r.upper, r.angle),
        )
        for n, r in enumerate(project.restraints.torsions, 1)
    ]
    if rows:
        yield _frame(
            "nef_dihedral_restraint_list",
            "backbone",
            {"potential_type": "square-well-parabolic", "restraint_origin": "chemical_shift"},
            loop("nef_dihedral_restraint", [*_RESTRAINT_TAGS, *_atom_tags(4), *values], rows),
        )


def _spectrum(project: Project, spectrum: LabelledSpectrum) -> Saveframe:
    count = len(spectrum.nuclei)
    transfers = [(a + 1, b + 1, "onebond") for a, b in spectrum.bonds]
    if spectrum.noesy_axes:
        first, second = sorted(spectrum.noesy_axes[::2])
        transfers.append((first + 1, second + 1, "through-space"))
    unassigned: list[object] = [None] * (count * len(_ATOM_TAGS))
    rows: list[tuple[object, ...]] = []
    for peak in spectrum.peaks:
        height = None if peak.height is None else f"{peak.height:.6g}"
        positions = [cell for shift in peak.shifts for cell in (shift, None)]
        assigned = [
            [cell for atom in atoms for cell in _atom(project, atom.residue, atom.atom)]
            for atoms in peak.assignments
        ]
        for cells in assigned or [unassigned]:
            rows.append((len(rows) + 1, peak.id, None, None, height, None, *positions, *cells))
    tags = ["index", "peak_id", "volume", "volume_uncertainty", "height", "height_uncertainty"]
    tags += [f"{tag}_{k + 1}" for k in range(count) for tag in ("position", "position_uncertainty")]
    about: dict[str, object] = {
        "num_dimensions": count,
        "chemical_shift_list": _SHIFT_LIST,
        "experiment_type": spectrum.experiment,
    }
    return _frame(
        "nef_nmr_spectrum",
        spectrum.name,
        about,
        _dimensions(spectrum),
        loop(
            "nef_spectrum_dimension_transfer",
            ["dimension_1", "dimension_2", "transfer_type"],
            transfers,
        ),
        loop("nef_peak", [*tags, *_atom_tags(count)], rows),
    )


def _dimensions(spectrum: LabelledSpectrum) -> Loop:
    tags = ["dimension_id", "axis_unit", "axis_code"]
    rows: list[tuple[object, ...]] = [
        (k, "ppm", isotope(n)) for k, n in enumerate(spectrum.nuclei, 1)
    ]
    if spectrum.sweep_ppm:
        tags += ["spectral_width", "folding", "absolute_peak_positions"]
        folded, plain = (spectrum.sweep_ppm, "circular", "false"), (None, "none", "true")
        rows = [(*row, *(plain if row[2] == "1H" else folded)) for row in rows]
    return loop("nef_spectrum_dimension", tags, rows)
