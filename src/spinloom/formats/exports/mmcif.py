"""A bundle as mmCIF, with the tables of the sequence that the wwPDB's checker reads."""

from __future__ import annotations

from pathlib import Path

import gemmi

from spinloom.formats.proteins.coordinates import parse_structure
from spinloom.model.errors import InputError
from spinloom.model.project import Project

_ENTRY, _CHAIN, _ENTITY = "spinloom", "A", "1"


def mmcif_text(bundle: Path, project: Project) -> str:
    """Residues count from 1, and keep the user's numbers as the author's."""
    structure, sequence = parse_structure(bundle), project.sequence
    names = [project.residue_name(i) for i in sequence.residues]
    wanted = list(zip(sequence.residues, names, strict=True))
    models = [[residue for chain in model for residue in chain] for model in structure]
    if not models or any([(r.seqid.num, r.name) for r in own] != wanted for own in models):
        raise InputError("is not a bundle of the config's sequence.", file=bundle)
    for residues in models:
        for index, residue in enumerate(residues, 1):
            residue.subchain, residue.label_seq, residue.entity_id = _CHAIN, index, _ENTITY
    entity = gemmi.Entity(_ENTITY)
    entity.entity_type, entity.polymer_type = gemmi.EntityType.Polymer, gemmi.PolymerType.PeptideL
    entity.subchains, entity.full_sequence = [_CHAIN], names
    structure.name, structure.entities = _ENTRY, gemmi.EntityList([entity])
    for number, pair in enumerate(project.disulfides, 1):
        bond = gemmi.Connection()
        bond.name, bond.type = f"disulf{number}", gemmi.ConnectionType.Disulf
        bond.partner1, bond.partner2 = (
            gemmi.AtomAddress(_CHAIN, gemmi.SeqId(i, " "), "CYS", "SG") for i in pair
        )
        structure.connections.append(bond)
    groups = gemmi.MmcifOutputGroups(True, cell=False, symmetry=False, auth_all=True)
    document = structure.make_mmcif_document(groups)
    block = document.sole_block()
    if bonds := block.get_mmcif_category("_struct_conn", raw=True):
        bonds |= {f"ptnr{k}_auth_comp_id": bonds[f"ptnr{k}_label_comp_id"] for k in (1, 2)}
        block.set_mmcif_category("_struct_conn", bonds, raw=True)
    block.set_mmcif_category("_exptl", {"entry_id": [_ENTRY], "method": ["SOLUTION NMR"]})
    ensemble = {"entry_id": [_ENTRY], "conformers_submitted_total_number": [len(models)]}
    block.set_mmcif_category("_pdbx_nmr_ensemble", ensemble)
    best = {"entry_id": [_ENTRY], "conformer_id": [1], "selection_criteria": ["lowest energy"]}
    block.set_mmcif_category("_pdbx_nmr_representative", best)
    block.set_mmcif_category("_pdbx_poly_seq_scheme", _scheme(sequence.residues, names))
    return document.as_string()


def _scheme(numbers: range, names: list[str]) -> dict[str, list[object]]:
    count = len(names)
    columns: dict[tuple[str, ...], list[object]] = {
        ("asym_id", "pdb_strand_id"): [_CHAIN] * count,
        ("entity_id",): [_ENTITY] * count,
        ("seq_id", "ndb_seq_num"): [*range(1, count + 1)],
        ("pdb_seq_num", "auth_seq_num"): [*numbers],
        ("mon_id", "pdb_mon_id", "auth_mon_id"): [*names],
        ("pdb_ins_code",): [False] * count,
        ("hetero",): ["n"] * count,
    }
    return {tag: column for tags, column in columns.items() for tag in tags}
