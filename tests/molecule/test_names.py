import pytest

from spinloom.model.experiment import ALIPHATIC_ATOMS
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.molecule.names import possible_atoms, proton_groups, to_iupac, without_stereo
from spinloom.molecule.residues import ALIPHATIC_GROUPS, atoms_of


@pytest.mark.parametrize("letter", AMINO_ACIDS)
def test_every_proton_is_in_one_group_whose_names_lead_back_to_it(letter):
    carriers = {a.name: a.parents[0] for a in atoms_of(letter) if a.element == "H"}
    groups = {group.name: group for group in proton_groups(letter)}
    assert sorted(atom for group in groups.values() for atom in group.atoms) == sorted(carriers)
    for name, atoms, heavy, partner in groups.values():
        assert to_iupac(letter, heavy) == sorted({carriers[atom] for atom in atoms})
        loose = without_stereo(letter, name)
        assert (loose != name) == bool(partner)
        assert to_iupac(letter, loose) == list(atoms)
        others = groups[partner].atoms if partner else ()
        assert possible_atoms(letter, loose) == sorted(atoms + others)


@pytest.mark.parametrize(
    ("letter", "names"),
    [
        ("G", "H HAx HAy"),
        ("T", "H HA HB HG1 HG2%"),
        ("I", "H HA HB HG1x HG1y HG2% HD1%"),
        ("L", "H HA HBx HBy HG HDx% HDy%"),
        ("N", "H HA HBx HBy HD2x HD2y"),
        ("Y", "H HA HBx HBy HD% HE% HH"),
        ("W", "H HA HBx HBy HD1 HE1 HE3 HZ2 HZ3 HH2"),
        ("K", "H HA HBx HBy HGx HGy HDx HDy HEx HEy HZ%"),
    ],
)
def test_the_protons_that_shifts_tell_apart(letter, names):
    assert {without_stereo(letter, g.name) for g in proton_groups(letter)} == set(names.split())


@pytest.mark.parametrize(
    ("letter", "name", "atoms"),
    [
        ("T", "HG%", "HG21 HG22 HG23"),
        ("V", "CGy", "CG2"),
        ("F", "HEy", "HE2"),
        ("R", "HHx%", "HH11 HH12"),
        ("R", "HHy%", "HH21 HH22"),
        ("", "HBy", "HB3"),
    ],
)
def test_the_atoms_behind_a_name(letter, name, atoms):
    assert to_iupac(letter, name) == atoms.split()


def test_aliphatic_groups_end_at_rings_carbonyls_and_other_elements():
    carbons = {letter: [tuple(g) for g in ALIPHATIC_GROUPS[letter][1:]] for letter in "FEMPI"}
    assert carbons["F"] == [("CB", 1, 2)]
    assert carbons["E"] == carbons["M"] == [("CB", 1, 2), ("CG", 2, 2)]
    assert carbons["P"] == [("CB", 1, 2), ("CG", 2, 2), ("CD", 3, 2)]
    assert carbons["I"] == [("CB", 1, 1), ("CG1", 2, 2), ("CG2", 2, 3), ("CD1", 3, 3)]


def test_the_catalogue_can_name_every_aliphatic_group():
    groups = [group for own in ALIPHATIC_GROUPS.values() for group in own]
    names = {name for group in groups for name in (group.carbon, group.proton_stem)}
    assert names == ALIPHATIC_ATOMS - {"Cali", "Hali"}
