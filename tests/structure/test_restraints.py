import pytest

from spinloom.model.errors import InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.shift_list import AssignedShift, Contact
from spinloom.steps.checks import protein
from spinloom.structure.restraints import build_restraints, check_disulfides


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([(1, 2)], "residue 2 is Ala, not a cysteine"),
        ([(1, 9)], "outside the sequence, which runs from 0 to 5"),
        ([(1, 1)], "named twice"),
        ([(1, 3), (3, 5)], "residue 3 is named twice"),
    ],
)
def test_bad_disulfides(pairs, message):
    with pytest.raises(InputError, match=message) as caught:
        check_disulfides(ProteinSequence("GCACGC", 0), pairs)
    assert "The cysteines are 1, 3, 5" in str(caught.value)


def test_the_checks_at_the_start_find_each_problem(tmp_path, problems):
    (tmp_path / "s.fasta").write_text(">s\nGCACGCAAAA\n")
    settings = Settings(sequence="s.fasta", disulfides=[(2, 3)], fold={"talos": "pred.tab"})
    disulfide, table = problems(settings, tmp_path, protein)
    assert "cysteine" in disulfide
    assert "pred.tab" in table


def test_only_claimed_contacts_between_amides_are_exported(hairpin):
    contacts = [
        Contact(0, 11, 4, 0.9),
        Contact(1, 9, 4, 0.3),
        Contact(-2, 5, 4, 1),
        Contact(1, 99, 4, 1),
    ]
    restraints = build_restraints(hairpin.sequence, hairpin.predictions, contacts=contacts)
    assert [str(r) for r in restraints.accepted().distances] == ["NOE 0 H - 11 H"]
    assert [str(r) for r in restraints.distances if not r.claimed] == ["NOE 1 H - 9 H"]
    assert restraints.silence.pairs() == []
    assert {r.residue for r in restraints.torsions} == set(hairpin.sequence.residues[1:-1])


def test_silence_spares_pairs_that_could_have_been_missed(hairpin):
    place = {i: i for i in hairpin.sequence.amides} | {9: 1}
    shifts = [
        AssignedShift(i, "A", atom, float(value), 0.6 if i == 12 else 1.0)
        for i, value in place.items()
        for atom in "HN"
    ]
    contacts = [*hairpin.contacts, Contact(1, 8, 5.0, 0.2)]
    silence = build_restraints(hairpin.sequence, hairpin.predictions, [], contacts, shifts).silence
    assert 3 < silence.lower <= 4
    assert (1, 7) in silence.pairs()
    assert not {(1, 9), (1, 8), (1, 12), (6, 7)} & set(silence.pairs())
