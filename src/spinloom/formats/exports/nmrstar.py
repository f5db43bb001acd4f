"""NMR-STAR 3: the sequence and the shifts, as the BMRB takes them for deposition."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pynmrstar import Loop, Saveframe

from spinloom import __version__
from spinloom.formats.exports.saveframes import entry_text, frame, loop
from spinloom.model.nuclei import ISOTOPES
from spinloom.model.project import Project
from spinloom.model.shift_list import AssignedShift
from spinloom.molecule.names import flips_with_ring, to_iupac

_ENTRY = "spinloom"
_UNIQUE, _GEMINAL, _ACROSS_THE_RING = 1, 2, 3  # ambiguity codes


def nmrstar_text(project: Project) -> str:
    """Sample conditions and referencing are frames to fill in: the run does not know them."""
    software = {"Name": "spinloom", "Version": __version__}
    task = loop(
        "Task", ["Task", "Entry_ID", "Software_ID"], [("chemical shift assignment", _ENTRY, 1)]
    )
    return entry_text(
        _ENTRY,
        [
            _entry(),
            _assembly(project),
            _entity(project),
            _frame("sample_conditions", "Sample_condition_list", {}),
            _frame("software", "Software", software, task),
            _frame("chem_shift_reference", "Chem_shift_reference", {}),
            _shifts(project),
        ],
    )


def _entry() -> Saveframe:
    name = "entry_information"
    tags = {
        "Sf_category": name,
        "Sf_framecode": name,
        "ID": _ENTRY,
        "Title": "Chemical shifts assigned by spinloom",
        "Type": "macromolecule",
        "NMR_STAR_version": "3.2.14.1",
        "Experimental_method": "NMR",
    }
    return frame(name, "Entry", tags)


def _frame(category: str, prefix: str, tags: Mapping[str, object], *loops: Loop) -> Saveframe:
    name = f"{category}_1"
    common = {"Sf_category": category, "Sf_framecode": name, "Entry_ID": _ENTRY, "ID": 1}
    return frame(name, prefix, {**common, **tags}, loops)


def _loop(
    category: str, parent: str, tags: Sequence[str], rows: Sequence[Sequence[object]]
) -> Loop:
    """Numbers the rows, and ties them to the entry and to their frame."""
    numbered = [(n, *row, _ENTRY, 1) for n, row in enumerate(rows, 1)]
    return loop(category, ["ID", *tags, "Entry_ID", f"{parent}_ID"], numbered)


def _index(project: Project, residue: int) -> int:
    """NMR-STAR counts from 1, and keeps the user's numbers as the author's."""
    return residue - project.sequence.first_residue + 1


def _assembly(project: Project) -> Saveframe:
    chain = {
        "Entity_assembly_name": "protein",
        "Entity_ID": 1,
        "Entity_label": "$entity_1",
        "Asym_ID": "A",
        "Experimental_data_reported": "yes",
    }
    loops = [_loop("Entity_assembly", "Assembly", list(chain), [list(chain.values())])]
    loops.append(_residues(project))
    if project.disulfides:
        atom = ("Entity_assembly_ID", "Entity_ID", "Comp_ID", "Comp_index_ID", "Seq_ID", "Atom_ID")
        tags = ["Type", "Value_order", *(f"{tag}_{k}" for k in (1, 2) for tag in atom)]
        bonds = [
            (
                "disulfide",
                "sing",
                *(c for i in pair for c in (1, 1, "CYS", *[_index(project, i)] * 2, "SG")),
            )
            for pair in project.disulfides
        ]
        loops.append(_loop("Bond", "Assembly", tags, bonds))
    return _frame("assembly", "Assembly", {"Name": "protein", "Number_of_components": 1}, *loops)


def _residues(project: Project) -> Loop:
    """NMR-STAR's counterpart of the sequence in NEF, and its place for cis bonds."""
    residues = project.sequence.residues
    linking = {residues[0]: "start", residues[-1]: "end"}
    columns = [
        {
            **_residue(project, i),
            "Sequence_linking": linking.get(i, "middle"),
            "Cis_residue": "yes" if i in project.sequence.cis else None,
            "Entry_ID": _ENTRY,
            "Assembly_ID": 1,
        }
        for i in residues
    ]
    return loop("Chem_comp_assembly", list(columns[0]), [list(row.values()) for row in columns])


def _residue(project: Project, residue: int) -> dict[str, object]:
    return {
        "Entity_assembly_ID": 1,
        "Entity_ID": 1,
        "Comp_index_ID": _index(project, residue),
        "Seq_ID": _index(project, residue),
        "Comp_ID": project.residue_name(residue),
        "Auth_asym_ID": "A",
        "Auth_seq_ID": residue,
        "Auth_comp_ID": project.residue_name(residue),
    }


def _entity(project: Project) -> Saveframe:
    sequence = project.sequence
    tags = {
        "Name": "protein",
        "Type": "polymer",
        "Polymer_type": "polypeptide(L)",
        "Polymer_seq_one_letter_code": sequence.letters,
        "Nstd_monomer": "no",
        "Nstd_chirality": "no",
        "Nstd_linkage": "no",
        "Number_of_monomers": len(sequence),
    }
    rows = [(i, project.residue_name(i)) for i in sequence.residues]
    residues = _loop("Entity_comp_index", "Entity", ["Auth_seq_ID", "Comp_ID"], rows)
    return _frame("entity", "Entity", tags, residues)


def _shifts(project: Project) -> Saveframe:
    atoms: dict[tuple[int, str], AssignedShift] = {}
    for shift in project.shifts:
        for atom in to_iupac(shift.residue_type, shift.atom):
            atoms.setdefault((shift.residue, atom), shift)
    columns = [
        {
            **_residue(project, residue),
            "Atom_ID": atom,
            "Atom_type": atom[0],
            "Atom_isotope_number": ISOTOPES[atom[0]],
            "Val": shift.shift,
            "Val_err": None,
            "Assign_fig_of_merit": shift.probability,
            "Ambiguity_code": _ambiguity(shift),
            "Ambiguity_set_ID": None,
            "Auth_atom_ID": shift.atom,
        }
        for (residue, atom), shift in atoms.items()
    ]
    links = {
        "Sample_condition_list_ID": 1,
        "Sample_condition_list_label": "$sample_conditions_1",
        "Chem_shift_reference_ID": 1,
        "Chem_shift_reference_label": "$chem_shift_reference_1",
    }
    parent = "Assigned_chem_shift_list"
    rows = [list(row.values()) for row in columns]
    shifts = _loop("Atom_chem_shift", parent, list(columns[0]) if columns else ["Val"], rows)
    return _frame("assigned_chemical_shifts", parent, links, shifts)


def _ambiguity(shift: AssignedShift) -> int:
    if "x" not in shift.atom and "y" not in shift.atom:
        return _UNIQUE
    return _ACROSS_THE_RING if flips_with_ring(shift.residue_type, shift.atom) else _GEMINAL
