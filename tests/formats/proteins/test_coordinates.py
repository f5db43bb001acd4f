import gzip

import gemmi
import numpy as np
import pytest

from spinloom.formats.proteins.coordinates import read_coordinates
from spinloom.model.errors import DataWarning, InputError

ATOMS = [
    ("N", "ALA", 1, -2.4, 1.5, 0),
    ("CA", "ALA", 1, -2.4, 0.1, 0),
    ("C", "ALA", 1, -1.152, -0.665, 0),
    ("N", "MSE", 2, 0, 0, 0),
    ("CA", "MSE", 2, 1.264, -0.73, 0),
    ("C", "MSE", 2, 2.5, 0.2, 0),
    ("N", "PRO", 3, 3.7, -0.4, 0),
    ("CA", "PRO", 3, 4.9, 0.4, 0),
    ("C", "PRO", 3, 6.1, -0.5, 0),
    ("N", "HID", 4, 16.0, 0, 0),
    ("CA", "HID", 4, 17.0, 1, 0),
]


def records(atoms=ATOMS, chain="A", lift=0, alternative=" ", occupancy=1.0):
    return "".join(
        f"ATOM  {k:5d}  {name:3}{alternative}{residue:>3} {chain}{number:4d}    "
        f"{x:8.3f}{y:8.3f}{z + lift:8.3f}{occupancy:6.2f}  0.00\n"
        for k, (name, residue, number, x, y, z) in enumerate(atoms)
    )


@pytest.fixture
def read(tmp_path):
    def read(content, name="protein.pdb", **choice):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_coordinates(tmp_path / name, **choice)

    return read


def test_protons_are_placed_except_on_prolines_and_after_gaps(read):
    found = read(records([*ATOMS, ("CA", "CA", 9, 9, 9, 9), ("O", "HOH", 10, 5, 5, 5)]))
    assert "".join(residue.letter for residue in found.residues.values()) == "AMPH"
    assert [number for number, r in found.residues.items() if "H" in r.atoms] == [2]
    assert found.position(2, "H") == pytest.approx([0, 1.02, 0], abs=0.002)
    assert [(other.name, other.number) for other in found.others] == [("CA", 9)]


def test_a_given_proton_is_kept_in_its_most_occupied_place(read):
    minor = records([("HN", "MSE", 2, 0.3, 1, 0)], alternative="A", occupancy=0.3)
    major = records([("HN", "MSE", 2, 0.1, 1, 0)], alternative="B", occupancy=0.7)
    found = read(records(ATOMS[:6]) + minor + major)
    assert found.position(2, "H") == pytest.approx([0.1, 1, 0])


def test_every_form_of_the_file_gives_the_same_atoms(read):
    text = records()
    structure = gemmi.read_pdb_string(text)
    structure.setup_entities()
    cif = structure.make_mmcif_document().as_string()
    forms = [
        read(cif, "protein.txt"),
        read(text.replace(" ", "\xa0")),
        read(gzip.compress(cif.encode()), "protein.cif.gz"),
        read(gzip.compress(text.encode()), "protein.pdb.gz"),
        read(text.replace("\n", "\r\n").encode("utf-16")),
    ]
    expected = [xyz for residue in read(text).residues.values() for xyz in residue.atoms.values()]
    for form in forms:
        found = [xyz for residue in form.residues.values() for xyz in residue.atoms.values()]
        assert np.array(found) == pytest.approx(np.array(expected))


def test_choice_of_chain_and_model(read):
    text = "".join(
        f"MODEL     {n:4d}\n{records(lift=10 * n)}TER\n"
        f"{records(chain='B', lift=10 * n + 5)}ENDMDL\n"
        for n in (1, 2)
    )
    assert read(text, chain="b", model=2).position(1, "N")[2] == 25
    with pytest.warns(DataWarning, match="The first is used"):
        assert read(text).position(1, "N")[2] == 10
    with pytest.raises(InputError, match=r'(?s)no protein chain "C".*"A", "B"'):
        read(text, chain="C")
    with pytest.raises(InputError, match=r"(?s)no model 3.*1, 2"):
        read(text, model=3)


def test_repeated_numbers_are_a_warning(read):
    inserted = records([("N", "GLY", 4, 20, 0, 0), ("CA", "GLY", 4, 21, 1, 0)])
    with pytest.warns(DataWarning, match="insertion code"):
        assert read(records() + inserted.replace("A   4 ", "A   4A")).residues[4].name == "HID"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no atoms"),
        (">sequence\nMQIF\n", "holds no atoms"),
        (records([("CA", "CA", 9, 9, 9, 9)]), "holds no amino acids"),
        (records()[:100], "cannot be read as a structure"),
        ("data_x\nloop_\n_atom_site.id\n_atom_site.Cartn_x\n1\n", "cannot be read as a structure"),
        (records([(*atom[:3], 0, 0, 0) for atom in ATOMS]), "lie on one another"),
        (records().replace("  -2.400", "     nan", 1), "not a number"),
    ],
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=f"protein.pdb: .*{message}"):
        read(text)
