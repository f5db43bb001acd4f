import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.formats.syntax.atom_names import to_nef, to_pseudoatoms
from spinloom.formats.syntax.labels import format_label, parse_label
from spinloom.model.peak_list import AtomLabel
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.molecule.names import to_iupac


@pytest.mark.parametrize(
    ("text", "atoms"),
    [
        ("S2N-H", [(2, "S", "N"), (2, "S", "H")]),
        ("A4C-I5N-H", [(4, "A", "C"), (5, "I", "N"), (5, "I", "H")]),
        ("?-I261N-I261HN", [None, (261, "I", "N"), (261, "I", "H")]),
        ("10HN-N-9CO", [(10, "", "H"), (10, "", "N"), (9, "", "C")]),
        ("M-2C-S-1N-H", [(-2, "M", "C"), (-1, "S", "N"), (-1, "S", "H")]),
        ("trp43ne1-he1", [(43, "W", "NE1"), (43, "W", "HE1")]),
        ("H68", [(68, "H", "")]),
        (" 261IleCa", [(261, "I", "CA")]),
        ("NA:A.5.ILE.CA", [(5, "I", "CA")]),
        ("47.HE1", [(47, "", "HE1")]),
        ("HA2.A6", [(6, "", "HA2")]),
        ("?-?", [None, None]),
        ("N-H", [None, None]),
        ("{74}[243]", [None]),
    ],
)
def test_labels(text, atoms):
    assert parse_label(text) == tuple(atom and AtomLabel(*atom) for atom in atoms)


@given(
    st.lists(
        st.tuples(st.integers(-5, 30), st.sampled_from(["H", "N", "C", "CA", "HB2", "QD1"])),
        min_size=1,
        max_size=5,
    )
)
def test_written_labels_read_back(sites):
    atoms = tuple(AtomLabel(i, AMINO_ACIDS[i % 20], atom) for i, atom in sites)
    assert parse_label(format_label(atoms)) == atoms


@pytest.mark.parametrize(
    ("letter", "names"),
    [
        ("A", {"QB": "HB%", "HN": "H", "CO": "C"}),
        ("L", {"MD1": "HD1%", "Hdb*": "HDy%", "Cdb": "CDy", "QQD": "HD%", "HG": "HG"}),
        ("T", {"HG21": "HG2%", "HG1": "HG1", "HB": "HB"}),
        ("G", {"HA1": "HA3", "HA2": "HA2"}),
        ("F", {"HD1": "HD1", "HBx": "HBx"}),
    ],
)
def test_foreign_atom_names(letter, names):
    assert to_nef(letter, {name: float(k) for k, name in enumerate(names)}) == names


@pytest.mark.parametrize(
    ("letter", "atom", "iupac", "cyana"),
    [
        ("A", "HB%", "HB1 HB2 HB3", "QB"),
        ("S", "HB%", "HB2 HB3", "QB"),
        ("I", "HG1y", "HG13", "HG13"),
        ("V", "HGx%", "HG11 HG12 HG13", "QG1"),
        ("L", "HD%", "HD11 HD12 HD13 HD21 HD22 HD23", "QQD"),
        ("L", "CD%", "CD1 CD2", "CD1 CD2"),
        ("N", "HD2x", "HD21", "HD21"),
    ],
)
def test_nef_names_for_other_programs(letter, atom, iupac, cyana):
    assert to_iupac(letter, atom) == iupac.split()
    assert to_pseudoatoms(letter, atom) == cyana.split()


@pytest.mark.parametrize("text", ["pS12N-H", "SEP12N-H"])
def test_a_phosphorylated_residue_in_a_label(text):
    assert [(a.residue, a.residue_type) for a in parse_label(text)] == [(12, "S")] * 2
