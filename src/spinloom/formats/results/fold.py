"""The files of the fold calculation: batches of structures, the bundle and its summary."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import asdict, fields
from pathlib import Path
from textwrap import wrap

import numpy as np

from spinloom.formats.disk.output import write_text
from spinloom.formats.results.stored import Archive, Stored
from spinloom.formats.results.tables import write_records, write_table
from spinloom.model.fold import BUNDLE_ATOMS, Bundle, Conformer, FoldSummary, Violation
from spinloom.model.sequence import THREE_LETTER
from spinloom.molecule.residues import atoms_of

_SUMMARY = Stored("fold summary", 1, FoldSummary)
_CONFORMERS = Archive("structures", 1)


def write_fold_summary(path: Path, summary: FoldSummary) -> None:
    _SUMMARY.write(path, summary)


def read_fold_summary(path: Path) -> FoldSummary:
    return _SUMMARY.read(path)


def write_statistics(path: Path, summary: FoldSummary) -> None:
    rows = [("verdict", summary.verdict), *((k, f"{v:g}") for k, v in summary.statistics.items())]
    for name, found in {
        "bundle": summary.agreement,
        "known model": summary.known_agreement,
    }.items():
        shares = asdict(found) if found else {}
        rows += [(f"{kind} of the {name} (%)", f"{100 * v:g}") for kind, v in shares.items()]
    write_table(path, ["statistic", "value"], rows)


def write_violations(path: Path, summary: FoldSummary) -> None:
    write_records(path, Violation, summary.violations)


def write_conformers(path: Path, conformers: list[Conformer]) -> None:
    arrays = {f.name: np.array([getattr(c, f.name) for c in conformers]) for f in fields(Conformer)}
    _CONFORMERS.write(path, {}, arrays)


def read_conformers(*paths: Path) -> list[Conformer]:
    batches = [_CONFORMERS.read(path)[1] for path in paths]
    return [
        Conformer(energy, batch["angles"][k], batch["coordinates"][k])
        for batch in batches
        for k, energy in enumerate(batch["energy"].tolist())
    ]


def write_bundle(path: Path, bundle: Bundle, summary: FoldSummary) -> None:
    """A PDB file that carries its verdict, with each residue's spread in the B-factor column."""
    import gemmi

    structure, sequence = gemmi.Structure(), bundle.sequence
    whole = bundle.atoms != BUNDLE_ATOMS
    for number, positions in enumerate(bundle.coordinates, 1):
        model, chain = gemmi.Model(number), gemmi.Chain("A")
        for k, letter in enumerate(sequence.letters):
            residue = gemmi.Residue()
            residue.name, residue.het_flag = THREE_LETTER[letter], "A"
            residue.seqid = gemmi.SeqId(sequence.residues[k], " ")
            named = dict(zip(bundle.atoms, positions[k], strict=True))
            for name in _in_pdb_order(letter, named) if whole else named:
                xyz = named[name]
                if np.isfinite(xyz).all():
                    atom = gemmi.Atom()
                    atom.name, atom.element = name, gemmi.Element(name[0])
                    atom.pos, atom.b_iso = gemmi.Position(*xyz), summary.spread[k]
                    residue.add_atom(atom)
            chain.add_residue(residue)
        model.add_chain(chain)
        structure.add_model(model)
    structure.setup_entities()
    kind = "Structure" if whole else "Backbone fold"
    remarks = [f"{kind} from spinloom. Verdict: {summary.verdict}."]
    remarks += [*wrap(summary.explanation, 68), "B-factors are CA RMSDs to the mean, in angstrom."]
    text = structure.make_pdb_string(
        gemmi.PdbWriteOptions(minimal=True, cryst1_record=False, end_record=True)
    )
    write_text(path, "".join(f"REMARK  99 {remark}\n" for remark in remarks) + text)


def _in_pdb_order(letter: str, names: Container[str]) -> list[str]:
    """Heavy atoms from the backbone outwards, and then the protons."""
    own = dict.fromkeys(a.name for end in (True, False) for a in atoms_of(letter, end, end))
    places = ("N", "CA", "C", "O", "B", "G", "D", "E", "Z", "H", "X")

    def rank(name: str) -> tuple[bool, int]:
        place = name if name in places[:4] else name[1:2]
        return name[0] == "H", places.index(place) if place in places else 0

    return sorted((name for name in own if name in names), key=rank)
