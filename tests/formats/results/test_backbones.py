from itertools import pairwise

import gemmi
import numpy as np
import pytest

from spinloom.assignment.knowledge import from_structure
from spinloom.formats.proteins.coordinates import read_backbones
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.sequence import THREE_LETTER, ProteinSequence
from spinloom.statistics.backbone import ATOMS, residue_mixtures
from spinloom.steps.known import known_structure

LETTERS, OTHER = "MKTAYIASVDLEEQFNRAHTKWSELVKDGA", "WCPPNGHCYRDNFMQCPGYHWNCRPGMFHC"
SEQUENCE = ProteinSequence(f"GSH{LETTERS}", -2)
HELIX, STRAND = (-62.0, -42.0), (-120.0, 135.0)
CA = ATOMS.index("CA")


def atoms_of(angles):
    """N, CA and C of each residue."""
    points = [np.zeros(3), np.array([1.46, 0, 0]), np.array([2.0, 1.42, 0])]
    for (_, psi), (phi, _) in pairwise(angles):
        for length, bend, turn in ((1.33, 116, psi), (1.46, 122, 180), (1.52, 111, phi)):
            a, b, c = points[-3:]
            along = (c - b) / np.linalg.norm(c - b)
            normal = np.cross(b - a, along) / np.linalg.norm(np.cross(b - a, along))
            bend, turn = np.radians([bend, turn])
            aside = np.cos(turn) * np.cross(normal, along) + np.sin(turn) * normal
            points.append(c + length * (np.sin(bend) * aside - np.cos(bend) * along))
    return np.reshape(points, (-1, 3, 3))


def chain(letters=LETTERS, angles=HELIX, name="A", b=20.0, missing=()):
    angles = np.broadcast_to(angles, (len(letters), 2))
    return "".join(
        f"ATOM      1  {atom:3} {THREE_LETTER[letter]} {name}{k + 101:4d}    "
        f"{x:8.3f}{y:8.3f}{z:8.3f}  1.00{np.broadcast_to(b, len(letters))[k]:6.2f}\n"
        for k, (letter, three) in enumerate(zip(letters, atoms_of(angles), strict=True))
        for atom, (x, y, z) in zip(("N", "CA", "C"), three, strict=True)
        if k not in missing
    )


@pytest.fixture
def known(write):
    def read(text, name=None):
        return from_structure(read_backbones(write(text), name), SEQUENCE, "model")

    return read


def secondary(knowledge):
    return knowledge.mean[:, CA, 0] - residue_mixtures(SEQUENCE).expected()[:, CA]


def test_torsions_are_read_from_pdb_and_mmcif_but_not_across_a_gap(write):
    text = chain(missing=(10, 11))
    structure = gemmi.read_pdb_string(text)
    structure.setup_entities()
    for form in (text, structure.make_mmcif_document().as_string()):
        (backbone,) = read_backbones(write(form))
        assert np.flatnonzero(np.isnan(backbone.angles[:, 0])).tolist() == [0, 9, 10, 27]
        assert backbone.angles[5] == pytest.approx(HELIX, abs=0.3)


def test_a_helix_raises_ca_and_a_strand_lowers_it_wherever_the_structure_reaches(known):
    helix, strand = known(chain(missing=(10, 11))), known(chain(angles=STRAND))
    assert np.nanmedian(secondary(helix)) > 1.5 > -1 > np.nanmedian(secondary(strand))
    unknown = [SEQUENCE.residues[k] for k in np.flatnonzero(np.isnan(secondary(helix)))]
    assert unknown == [-2, -1, 0, 1, 10, 11, 12, 13, 30]
    assert helix.source[2] == (102, "K")


def test_the_chain_is_found_by_its_sequence_or_named(known):
    text = chain(OTHER, STRAND) + chain(name="B") + chain(angles=STRAND, name="C")
    assert np.nanmedian(secondary(known(text, "b"))) > 1.5
    assert known(text, "A") is None
    assert np.nanmedian(secondary(known(chain(OTHER, STRAND) + chain(name="B")))) > 1.5
    with pytest.raises(InputError, match='no protein chain "Z"'):
        known(text, "Z")


def test_models_that_disagree_give_doubt(known):
    frayed = [HELIX] * 20 + [STRAND] * 10
    models = (f"MODEL {n:8d}\n{chain(angles=a)}ENDMDL\n" for n, a in ((1, HELIX), (2, frayed)))
    doubt = known("".join(models)).doubt[:, CA]
    assert doubt[10] < 0.05 < 1 < doubt[28]


@pytest.mark.parametrize("scale", [1, 0.01])
def test_a_low_plddt_falls_back_and_a_low_b_factor_does_not(known, scale):
    angles, core = [HELIX] * 20 + [STRAND] * 10, np.arange(30) < 20
    predicted = known(chain(angles=angles, b=scale * np.where(core, 92, 35)))
    assert predicted.confidence[[10, 28]].tolist() == [1, 0]
    assert np.isnan(secondary(predicted)[28])
    assert known(chain(angles=angles, b=np.where(core, 15, 70))).confidence[3:].all()


def test_structures_of_no_use_get_a_warning(write):
    traced = "".join(line for line in chain().splitlines(keepends=True) if " CA " in line)
    for text, words in ((chain(OTHER), "another protein"), (traced, "backbone torsions")):
        path = write(text)
        with pytest.warns(DataWarning, match=words):
            assert known_structure(path.parent, path.name, None, SEQUENCE) is None


POOR = 30.0 + 3 * (np.arange(30) * 7 % 5)


@pytest.mark.parametrize(
    "text", [chain(b=POOR), "TITLE     ALPHAFOLD MONOMER PREDICTION\n" + chain(b=35.0)]
)
def test_a_model_whose_plddt_is_low_throughout_is_not_used(write, text):
    path = write(text)
    with pytest.warns(DataWarning, match="its pLDDT is too low"):
        assert known_structure(path.parent, path.name, None, SEQUENCE) is None


def test_a_measured_structure_may_mention_its_search_model(known):
    header = "EXPDTA    X-RAY DIFFRACTION\nREMARK 200 STARTING MODEL: ALPHAFOLD\n"
    assert known(header + chain(b=POOR)).confidence[3:].all()


def test_phosphorylated_residues_keep_their_place(write):
    text = chain().replace("SER", "SEP").replace("THR", "TPO").replace("TYR", "PTR")
    assert read_backbones(write(text))[0].letters == LETTERS
