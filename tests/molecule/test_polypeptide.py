from collections import Counter, defaultdict
from itertools import combinations

import gemmi
import numpy as np
import pytest

from spinloom.formats.proteins.coordinates import read_coordinates
from spinloom.model.coordinates import Coordinates, Residue, unit
from spinloom.model.sequence import AMINO_ACIDS, THREE_LETTER, ProteinSequence
from spinloom.molecule.geometry import dihedral, measure_torsions, parents_of, placed
from spinloom.molecule.kinematics import (
    add_joint_gradient,
    build_coordinates,
    coordinates,
    empty_pose,
    place_atoms,
)
from spinloom.molecule.polypeptide import build_polypeptide
from spinloom.molecule.residues import RING_CLOSURES, atoms_of, protons_on

SEQUENCE = ProteinSequence(f"A{AMINO_ACIDS}A", -3)
CHAIN = build_polypeptide(SEQUENCE)
NUMBER = {letter: SEQUENCE.residues[1 + k] for k, letter in enumerate(AMINO_ACIDS)}
TORSIONS = dict(
    zip(CHAIN.joints, np.random.default_rng(0).uniform(-180, 180, len(CHAIN.joints)), strict=True)
)


@pytest.fixture(scope="module")
def at():
    return build_coordinates(CHAIN, TORSIONS)


def angle(a, b, c):
    return np.degrees(np.arccos(unit(a - b) @ unit(c - b)))


def hand(at, residue, names):
    """R or S at the first atom, whose next three fall in priority."""
    centre, *others = (at[residue, name] for name in names.split())
    return "S" if np.linalg.det(np.array(others) - centre) > 0 else "R"


@pytest.mark.parametrize("letter", AMINO_ACIDS)
def test_a_residue_has_the_atoms_of_its_formula(letter):
    counts = Counter(atom.element for atom in atoms_of(letter))
    # Gemmi has the free amino acids, with neutral acids and charged bases.
    known = gemmi.find_tabulated_residue(THREE_LETTER[letter])
    counts.update({"H": 2 + (letter in "DE"), "O": 1})
    assert counts["H"] == known.hydrogen_count
    weight = sum(gemmi.Element(element).weight * n for element, n in counts.items())
    assert weight == pytest.approx(known.weight, abs=0.1)


def test_joints_are_the_usual_torsions(at):
    for i in NUMBER.values():
        own = {name: xyz for (residue, name), xyz in at.items() if residue == i}
        # IUPAC's path through a side chain takes the branch with the lower number.
        steps = ([n for n in own if n[0] != "H" and n[1:] in (g, g + "1")] for g in "BGDEZ")
        path = [own[name] for name in ["N", "CA", *(names[0] for names in steps if names)]]
        main = [at[i - 1, "CA"], at[i - 1, "C"], own["N"], own["CA"], own["C"], at[i + 1, "N"]]
        points = {name: main[k : k + 4] for k, name in enumerate(("omega", "phi", "psi"))}
        points |= {f"chi{k + 1}": path[k : k + 4] for k in range(len(path) - 3)}
        for name in (name for name in points if (i, name) in TORSIONS):
            assert dihedral(*points[name]) == pytest.approx(TORSIONS[i, name])
    turning = Counter(SEQUENCE.type_of(i) for i, name in CHAIN.joints if "chi" in name)
    assert "".join(str(turning[letter]) for letter in "GAPVSTCDFHILNWYEMQKR") == (
        "00012222222222333344"
    )


def test_torsions_are_measured_as_they_were_built(at):
    residues = {i: Residue("A", i, "", SEQUENCE.type_of(i), {}) for i in SEQUENCE.residues}
    for (i, name), xyz in at.items():
        residues[i].atoms[name] = xyz
    measured = measure_torsions(Coordinates(residues))
    assert measured == pytest.approx({joint: TORSIONS[joint] for joint in measured})
    assert {joint for joint in TORSIONS if joint[0] > SEQUENCE.first_residue} <= set(measured)


def test_chirality(at):
    assert {hand(at, i, "CA N C CB") for letter, i in NUMBER.items() if letter != "G"} == {"S"}
    assert hand(at, NUMBER["I"], "CB CA CG1 CG2") == "S"
    assert hand(at, NUMBER["T"], "CB OG1 CA CG2") == "R"


@pytest.mark.parametrize(
    ("letter", "names"),
    [
        ("G", "CA N C HA2"),
        ("V", "CB CA CG1 CG2"),
        ("L", "CG CB CD1 CD2"),
        ("L", "CB CA CG HB2"),
        ("P", "CB CA CG HB2"),
        ("H", "CB CG CA HB3"),
        ("S", "CB OG CA HB3"),
        ("I", "CG1 CB CD1 HG12"),
        ("P", "CD N CG HD3"),
    ],
)
def test_the_last_atom_or_the_first_methyl_is_pro_r(at, letter, names):
    """As in the BMRB's table of atom names."""
    assert hand(at, NUMBER[letter], names) == "R"


def test_the_first_proton_of_an_amide_is_opposite_its_oxygen(at):
    for letter, names in (("N", "HD21 ND2 CG OD1"), ("Q", "HE21 NE2 CD OE1")):
        torsion = dihedral(*(at[NUMBER[letter], name] for name in names.split()))
        assert abs(torsion) == pytest.approx(180)


def test_rings_are_closed_at_any_torsions(at):
    for letter, bonds in RING_CLOSURES.items():
        for a, b in bonds:
            length = np.linalg.norm(at[NUMBER[letter], a] - at[NUMBER[letter], b])
            usual = 1.50 if letter == "P" else 1.39 if b[0] == a[0] else 1.34
            assert length == pytest.approx(usual, abs=0.03)


@pytest.mark.parametrize("letters", [AMINO_ACIDS, "PP", "G"])
def test_every_centre_is_tetrahedral_or_flat(letters):
    chain = build_polypeptide(ProteinSequence(letters))
    xyz, neighbours = list(build_coordinates(chain, {}).values()), defaultdict(list)
    for a, b in chain.bonds:
        neighbours[a].append(b)
        neighbours[b].append(a)
    for atom, k in chain.atoms.items():
        angles = [angle(xyz[a], xyz[k], xyz[b]) for a, b in combinations(neighbours[k], 2)]
        if len(angles) == 6:
            assert angles == pytest.approx([109.5] * 6, abs=7.5), atom
        elif len(angles) == 3:
            assert sum(angles) == pytest.approx(360, abs=0.1), atom


def test_the_ends_are_charged_and_protons_can_be_left_out():
    chain = build_polypeptide(ProteinSequence("GC"), absent={(2, "HG")})
    names = [{name for i, name in chain.atoms if i == residue} for residue in (1, 2)]
    assert names[0] == {"N", "CA", "C", "O", "HA2", "HA3", "H1", "H2", "H3"}
    assert names[1] == {"N", "CA", "C", "O", "H", "HA", "CB", "HB2", "HB3", "SG", "OXT"}
    assert (2, "chi2") not in chain.joints


@pytest.mark.parametrize("detail", ["heavy", "coarse"])
def test_a_reduced_chain_is_a_selection(at, detail):
    reduced = build_coordinates(build_polypeptide(SEQUENCE, detail), TORSIONS)
    assert {name for i, name in reduced.keys() - at.keys() if i in NUMBER.values()} <= {"X"}
    for atom in reduced.keys() & at.keys():
        assert reduced[atom] == pytest.approx(at[atom])


def test_a_coarse_chain_keeps_the_sulfur_and_merges_large_side_chains():
    chain = build_polypeptide(ProteinSequence("CW"), "coarse")
    assert [name for i, name in chain.atoms if i == 2] == ["N", "CA", "C", "O", "H", "CB", "X"]
    assert (1, "SG") in chain.atoms
    assert (2, "chi2") not in chain.joints


def test_a_gradient_over_all_atoms_comes_back_to_the_torsions():
    tree, rng, step = CHAIN.tree, np.random.default_rng(1), 1e-6
    angles, direction = rng.uniform(-3, 3, (2, len(tree.parent)))
    pose, gradient = empty_pose(tree), np.zeros(len(angles))
    place_atoms(tree, angles, pose)
    slopes = rng.normal(size=pose.xyz.shape)
    add_joint_gradient(tree, pose, slopes, gradient)
    ahead, behind = (coordinates(tree, angles + d * direction) for d in (step, -step))
    assert gradient @ direction == pytest.approx(((ahead - behind) * slopes).sum() / 2 / step)


def misplacements(structure):
    """By type and name, how far each atom lies from where the table puts it, given its parents."""
    torsions, found = measure_torsions(structure), defaultdict(list)
    for i, residue in structure.residues.items():
        for atom in atoms_of(residue.letter):
            parents = [structure.position(*parent) for parent in parents_of(i, atom)]
            if atom.name in residue.atoms and all(parent is not None for parent in parents):
                turn = atom.at_zero + torsions.get((i, atom.joint), 0.0)
                ideal = placed(parents, atom.length, atom.angle, turn)
                found[residue.letter, atom.name].append(
                    np.linalg.norm(ideal - residue.atoms[atom.name])
                )
    return {atom: np.median(distances) for atom, distances in found.items()}


def test_heavy_atoms_lie_where_a_crystal_structure_has_them(reference):
    found = misplacements(read_coordinates(reference / "proteins/cutinase/structure.pdb"))
    assert set(found) >= {(t, a.name) for t in AMINO_ACIDS for a in atoms_of(t) if a.element != "H"}
    # The table has one of proline's two puckers.
    assert {atom for atom, d in found.items() if d > 0.2} <= {("P", "CG"), ("P", "CD")}


def test_protons_lie_where_a_structure_from_xplor_has_them(reference):
    structure = read_coordinates(reference / "measured/pcs-epsilon-hsqc/input/structure.pdb")
    for residue in structure.residues.values():
        names = {atom.name for atom in atoms_of(residue.letter)}
        for name in [n for n in residue.atoms if n not in names and n[:-1] + "3" in names]:
            residue.atoms[name[:-1] + "3"] = residue.atoms.pop(name)  # X-PLOR's 1 is IUPAC's 3
    found = misplacements(structure)
    # A methyl's protons are numbered from any of them, and those on O and S are barely placed.
    fixed = {
        (letter, proton)
        for letter in AMINO_ACIDS
        for atom in atoms_of(letter)
        if atom.element in "CN" and len(protons := protons_on(letter, atom.name)) < 3
        for proton in protons
    }
    assert {letter for letter, _ in fixed - set(found)} <= set("HW")  # no Trp, and neutral His
    assert {atom for atom in fixed & set(found) if found[atom] > 0.15} == set()
