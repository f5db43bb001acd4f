"""Reads a structure from a PDB or mmCIF file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence, Set
from pathlib import Path

import gemmi
import numpy as np

from spinloom.formats.syntax.labels import residue_letter
from spinloom.formats.syntax.text import read_text
from spinloom.model.arrays import Floats
from spinloom.model.coordinates import (
    LONGEST_PEPTIDE_BOND_ANGSTROM,
    Coordinates,
    Residue,
    amide_proton,
)
from spinloom.model.errors import InputError, warn
from spinloom.model.known import Backbone

_AMIDE_PROTON_NAMES = ("HN", "D", "DN")
_BACKBONE = {"N", "CA", "C"}
_SHORTEST_BOND_ANGSTROM = 0.5
_NEIGHBOURS_ANGSTROM = 10.0
_PREDICTED = re.compile(r"ALPHAFOLD|COLABFOLD|ESMFOLD|PLDDT", re.IGNORECASE)
_MEASURED = re.compile(r"DIFFRACTION|NMR|MICROSCOPY", re.IGNORECASE)

_PLDDT_SIGNS = {False: (0.0, 50.0), True: (-0.5, 20.0)}
"""The correlation with burial, and the highest value, above which a column holds confidences.

Less is asked of a file that looks predicted, since a poor model has no core and no high value.
"""

_REMEDY = "Give a PDB or mmCIF file of the protein."


def read_coordinates(path: Path, chain: str | None = None, model: int | None = None) -> Coordinates:
    """One chain of one model, by default the first of each, with every amide proton in place.

    Residues carry the author's numbers. Of alternative conformations the most occupied is used.
    """
    residues = _residues(_choose_model(parse_structure(path), model, path), path)
    chain = _choose_chain(residues, chain, path)
    chosen: dict[int, Residue] = {}
    others = []
    for residue in residues:
        if residue.letter and residue.chain == chain and residue.number not in chosen:
            chosen[residue.number] = residue
        else:
            others.append(residue)
    repeated = [r.number for r in others if r.letter and r.chain == chain]
    if repeated:
        warn(
            f"{path}: {len(repeated)} residues repeat an earlier number or have an insertion "
            f"code, from number {repeated[0]} on. The first residue of each number is used."
        )
    coordinates = Coordinates(chosen, tuple(others), str(path))
    _place_amide_protons(coordinates, path)
    return coordinates


def read_models(path: Path, chain: str | None = None) -> Iterator[list[Coordinates]]:
    """For each model its protein chains, or the named `chain` only, with the atoms of the file."""
    structure = parse_structure(path)
    first = _residues(_choose_model(structure, None, path), path)
    chain = None if chain is None else _choose_chain(first, chain, path)
    for model in structure:
        chains: dict[str, dict[int, Residue]] = {}
        for residue in _residues(model, path):
            if residue.letter and chain in (None, residue.chain):
                chains.setdefault(residue.chain, {}).setdefault(residue.number, residue)
        yield [Coordinates(residues, source=str(path)) for residues in chains.values()]


def read_backbones(path: Path, chain: str | None = None) -> list[Backbone]:
    """The torsions of every protein chain of every model, or of the named `chain` only."""
    structure = parse_structure(path)
    first = _choose_model(structure, None, path)
    if chain is not None:
        chain = _choose_chain(_residues(first, path), chain, path)
    header = dict(structure.info.items())
    measured = structure.resolution > 0 or _MEASURED.search(header.get("_exptl.method", ""))
    text = str(header) if path.suffix.lower() == ".gz" else read_text(path)
    stated = bool(_PREDICTED.search(text))
    found = []
    for part in (part for model in structure for part in model if chain in (None, part.name)):
        typed = ((r, _letter(r.name, {atom.name for atom in r})) for r in part.first_conformer())
        if amino_acids := [(residue, letter) for residue, letter in typed if letter]:
            residues, letters = zip(*amino_acids, strict=True)
            numbers = [residue.seqid.num or 0 for residue in residues]
            plddt = None if measured else _plddt(residues, stated)
            found.append(Backbone(numbers, "".join(letters), _torsions(residues), plddt))
    if not found:
        raise InputError("holds no amino acids.", file=path, remedy=_REMEDY)
    return found


def _torsions(residues: Sequence[gemmi.Residue]) -> Floats:
    """Phi and psi. Across a break in the chain, or with an atom missing, they are NaN."""

    def bonded(one: gemmi.Residue, other: gemmi.Residue) -> bool:
        carbon, nitrogen = one.find_atom("C", "*"), other.find_atom("N", "*")
        both = carbon is not None and nitrogen is not None
        return both and 0 < carbon.pos.dist(nitrogen.pos) <= LONGEST_PEPTIDE_BOND_ANGSTROM

    angles = np.full((len(residues), 2), np.nan)
    for k in range(1, len(residues) - 1):
        before, own, after = residues[k - 1 : k + 2]
        if bonded(before, own) and bonded(own, after):
            angles[k] = gemmi.calculate_phi_psi(before, own, after)
    return np.degrees(angles)


def _plddt(residues: Sequence[gemmi.Residue], stated: bool) -> Floats | None:
    """The column of B-factors, if it holds confidences: those rise in the core, where B falls.

    A prediction is `stated` by its file, or shows by one value for all atoms of each residue.
    """
    from scipy.spatial import KDTree

    alphas = [residue["CA"][0] for residue in residues]
    values = np.array([atom.b_iso for atom in alphas])
    values *= 100 if values.max() <= 1 else 1  # ESMFold's scale
    places = np.nan_to_num([atom.pos.tolist() for atom in alphas])
    buried = KDTree(places).query_ball_point(places, _NEIGHBOURS_ANGSTROM, return_length=True)
    varies = bool(np.ptp(values))
    by_residue = varies and all(len(r) > 1 and len({a.b_iso for a in r}) == 1 for r in residues)
    rising = np.corrcoef(values, buried)[0, 1] if varies and np.ptp(buried) else 0.0
    least_rising, least_top = _PLDDT_SIGNS[stated or by_residue]
    confident = rising > least_rising and values.min() > 0 and least_top < values.max() <= 100
    return values if confident else None


def parse_structure(path: Path) -> gemmi.Structure:
    try:
        if path.suffix.lower() == ".gz":
            return gemmi.read_structure(str(path), format=gemmi.CoorFormat.Detect)
        # gemmi counts columns in bytes, so each character must be one: a no-break space is two.
        text = re.sub(r"[^\x00-\x7f]", " ", read_text(path))
        if re.search(r"^\s*_atom_site\.", text, re.MULTILINE | re.IGNORECASE):
            return gemmi.make_structure_from_block(gemmi.cif.read_string(text)[0])
        # Columns 73 to 80 hold segment names, serial numbers or elements, depending on the writer.
        return gemmi.read_pdb_string(text, max_line_length=72)
    except (RuntimeError, ValueError, IndexError, OSError) as error:
        cause = " ".join(str(error).split())
        raise InputError(
            f"cannot be read as a structure ({cause}).", file=path, remedy=_REMEDY
        ) from error


def _choose_model(structure: gemmi.Structure, number: int | None, path: Path) -> gemmi.Model:
    models = {model.num: model for model in structure if model.count_atom_sites()}
    if not models:
        raise InputError("holds no atoms.", file=path, remedy=_REMEDY)
    if number is None:
        return next(iter(models.values()))
    if number not in models:
        raise InputError(
            f"has no model {number}.",
            file=path,
            remedy=f"Set `model` to one of {', '.join(map(str, models))}.",
        )
    return models[number]


def _choose_chain(residues: list[Residue], chain: str | None, path: Path) -> str:
    chains = list(dict.fromkeys(residue.chain for residue in residues if residue.letter))
    if not chains:
        raise InputError("holds no amino acids.", file=path, remedy=_REMEDY)
    names = ", ".join(f'"{name}"' for name in chains)
    if chain is None:
        if len(chains) > 1:
            warn(f"{path} has the protein chains {names}. The first is used; `chain` sets another.")
        return chains[0]
    matching = [c for c in chains if c == chain] or [
        c for c in chains if c.lower() == chain.lower()
    ]
    if not matching:
        raise InputError(
            f'has no protein chain "{chain}".', file=path, remedy=f"Set `chain` to one of {names}."
        )
    return matching[0]


def _residues(model: gemmi.Model, path: Path) -> list[Residue]:
    found = []
    for chain in model:
        for residue in chain.first_conformer():
            number = residue.seqid.num
            if residue.is_water() or number is None:
                continue
            atoms = _atoms(residue)
            if not np.isfinite(list(atoms.values())).all():
                raise InputError(
                    f"residue {number} has a coordinate that is not a number.",
                    file=path,
                    remedy="Correct or remove that atom.",
                )
            name = residue.name.upper()
            letter = _letter(name, atoms.keys()) if len(atoms) > 1 else ""
            found.append(Residue(chain.name, number, name, letter, atoms))
    return found


def _atoms(residue: gemmi.Residue) -> dict[str, Floats]:
    atoms: dict[str, Floats] = {}
    for atom in sorted(residue, key=lambda atom: -atom.occ):
        name = atom.name.upper()
        atoms.setdefault("H" if name in _AMIDE_PROTON_NAMES else name, np.array(atom.pos.tolist()))
    return atoms


def _letter(name: str, atoms: Set[str]) -> str:
    """Empty for what is no amino acid. A modified residue takes the letter of its parent, or X."""
    if "CA" not in atoms:
        return ""
    known = gemmi.find_tabulated_residue(name.upper())
    parent = known.one_letter_code if known and known.is_amino_acid() else ""
    return residue_letter(name) or residue_letter(parent) or ("X" if atoms >= _BACKBONE else "")


def _place_amide_protons(coordinates: Coordinates, path: Path) -> None:
    for number, residue in coordinates.residues.items():
        atoms, before = residue.atoms, coordinates.preceding(number)
        present = np.array([atoms[name] for name in ("H", "N", "CA", "C", "O") if name in atoms])
        gaps = np.linalg.norm(present[:, None] - present, axis=2)[np.triu_indices(len(present), 1)]
        if (gaps < _SHORTEST_BOND_ANGSTROM).any():
            raise InputError(
                f"two backbone atoms of residue {number} lie on one another.",
                file=path,
                remedy="Remove atoms that have no real coordinates.",
            )
        if before and residue.letter != "P" and "H" not in atoms:
            atoms["H"] = amide_proton(before.atoms["C"], atoms["N"], atoms["CA"])
