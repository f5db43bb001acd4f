import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.formats.disk import limits
from spinloom.formats.proteins.sequences import read_sequence, sequence_of_letters
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.sequence import AMINO_ACIDS, THREE_LETTER, ProteinSequence

LETTERS = "MQIFVKTLTGKTITLEVEPSDHC"
NAMES = [THREE_LETTER[letter] for letter in LETTERS]
FORMS = {
    "fasta": f">sp|P0|ubiquitin, 2 cysteines\n{LETTERS[:12]}\n{LETTERS[12:]}*\n",
    "bare": LETTERS + "\n",
    "blocks": f"1 {LETTERS[:10]} {LETTERS[10:20]}\n21 {LETTERS[20:]}\n",
    "one a line": "\n".join(LETTERS) + "\n",
    "names": "\n".join(NAMES) + "\n",
    "names in a row": "-".join(NAMES).title() + "\n",
    "names run together": "".join(name.title() for name in NAMES),
    "cyana": "# from the library\nMET 1\n" + "\n".join(NAMES[1:-3]) + "\nASP-\nHIS+\nCYSS\n",
    "table": "number;residue\n" + "".join(f"{i};{c}\n" for i, c in enumerate(LETTERS, 1)),
    "talos": f"DATA FIRST_RESID 1\nDATA SEQUENCE {LETTERS[:10]} {LETTERS[10:]}\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(write, saved_as, form):
    assert read_sequence(write(saved_as(FORMS[form])), -2) == ProteinSequence(LETTERS, -2)


@pytest.mark.parametrize("title", ["Sample", "my construct", "Ubiquitin K48R", "GB1 DOMAIN"])
def test_title_made_of_amino_acid_letters_is_not_sequence(write, title):
    assert read_sequence(write(f"{title}\n{LETTERS}\n")).letters == LETTERS


@pytest.mark.parametrize(("first", "kept"), [("sample", ""), ("UBQ", ""), ("GSHM", "GSHM")])
def test_a_short_first_line_is_decided_aloud(write, first, kept):
    with pytest.warns(DataWarning, match="line 1: .* was read as"):
        assert read_sequence(write(f"{first}\n{LETTERS}\n")).letters == kept + LETTERS


def test_tag_in_small_letters_is_sequence(write):
    assert read_sequence(write(f"gshm{LETTERS}\n{LETTERS}\n")).letters == "GSHM" + 2 * LETTERS


def test_numbers_of_the_file_are_kept_unless_the_config_gives_its_own(write):
    path = write("GLY -1\nSER 0\nMET\nALA 2\n")
    assert read_sequence(path) == ProteinSequence("GSMA", -1)
    with pytest.warns(DataWarning, match="starts at residue -1"):
        assert read_sequence(path, 10).first_residue == 10


def test_numbering_without_a_zero_keeps_the_positive_numbers(write):
    with pytest.warns(DataWarning, match="its residue -2 is -1 here"):
        sequence = read_sequence(write("GLY -2\nSER -1\nMET 1\nALA 2\nLYS 3\n"))
    assert sequence == ProteinSequence("GSMAK", -1)


def test_cyana_linker_ends_the_chain(write):
    with pytest.warns(DataWarning, match="linker on line 5"):
        assert read_sequence(write("MET 1\nGLN\nILE\nPHE\nPL\nLL2\nALA 101\n")).letters == "MQIF"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">x\nMQIF\nVKXL\n", 'line 3: "X" at position 7 is not an amino acid'),
        (f"MQXFVKTLTG KTITLEVEPS\n{LETTERS}\n", 'line 1: "X" at position 3'),
        (">x\nMQ-IF\n", '"-" at position 3'),
        ("MTE\nGLN\nILE\n", 'line 1: "MTE" is not an amino acid'),
        (">a\nMQIF\n>b\nMQIF\n", "line 3: holds 2 sequences"),
        ("MET 1\nGLN 2\nILE 7\n", "line 3: has residue 7 where 3 should follow"),
        ("4 KLM\n9 7, 12\n15 DEFN\n21 ST\n", "line 3: is not a sequence"),
        (">gene\n" + "ATGCAG" * 10, "DNA"),
        (">nothing\n", "holds no protein sequence"),
        ("MK" * limits.RESIDUES, "the limit is 10,000"),
    ],
    ids=lambda value: value[:20],
)
def test_faults(write, text, message):
    with pytest.raises(InputError, match=message):
        read_sequence(write(text))


@given(st.text(AMINO_ACIDS, min_size=30, max_size=200), st.integers(5, 80))
def test_any_fasta_reads_back(tmp_path_factory, letters, width):
    letters = "MW" + letters
    lines = [letters[k : k + width] for k in range(0, len(letters), width)]
    path = tmp_path_factory.getbasetemp() / "any.fasta"
    path.write_text("\n".join([">any", *lines]))
    assert read_sequence(path).letters == letters


@pytest.mark.parametrize(
    ("file", "start", "length", "first"),
    [
        ("formats/xeasy/basic.seq", "HMRQT", 9, 1),
        ("formats/nmrview/ppm_out.seq", "DVQLQ", 135, 1),
        ("formats/nef/CCPN_Sec5Part3.nef", "HMRQP", 95, 3),
        ("formats/nmrstar/bmr5387_3.str.txt", "MQIFV", 76, 1),
        ("formats/nmrstar/bmr6699_v2.1_refdb.str", "KSPEE", 75, 1),
        ("formats/nmrpipe/gb3_assigned.tab", "MQYKL", 56, 1),
        ("measured/lists-sh2/input/demo.seq", "RESQG", 30, 1),
    ],
)
def test_real_files(reference, file, start, length, first):
    sequence = read_sequence(reference / file)
    assert (sequence.letters[:5], len(sequence), sequence.first_residue) == (start, length, first)


@pytest.mark.parametrize(
    "text",
    [
        ">a\nMKpSApTpYL\n",
        ">a\nMKp\nSApTpYL\n",
        ">a\n1 MKpS\n4 ApT\n6 pYL\n",
        "MK(SEP)A(TPO)[PTR]L\n",
        "mk(sep)a(tpo)(ptr)l\n",
        "MET 1\nLYS\nSEP\nALA\nTPO\nPTR\nLEU\n",
        "Met-Lys-pSer-Ala-pThr-pTyr-Leu\n",
        "MetLysSepAlaTpoPtrLeu\n",
        "DATA SEQUENCE MKpSApTpYL\n",
        "data_x\nsave_a\nloop_ _nef_sequence.residue_name MET LYS SEP ALA TPO PTR LEU stop_\nsave_",
    ],
)
def test_a_phosphorylated_residue_is_one_residue(write, text):
    with pytest.warns(DataWarning, match=r"as Ser 3, \w+ as Thr 5, \w+ as Tyr 6"):
        assert read_sequence(write(text)) == ProteinSequence("MKSATYL")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("letters", ["mkpsaptpyl", "gpSAPTPYL", "MKpAPSEPTR"])
def test_other_small_ps_are_proline(write, letters):
    assert read_sequence(write(f">a\n{letters}\n")).letters == letters.upper()


@pytest.mark.filterwarnings("ignore::spinloom.model.errors.DataWarning")
@given(st.lists(st.sampled_from([*"AGPSTY", "pS", "pT", "pY"]), min_size=20), st.integers(12, 60))
def test_phosphates_leave_the_numbering_alone(tmp_path_factory, residues, width):
    text = "MW" + "".join(residues)
    path = tmp_path_factory.getbasetemp() / "any.fasta"
    path.write_text("\n".join([">any", *(text[k : k + width] for k in range(0, len(text), width))]))
    assert read_sequence(path).letters == sequence_of_letters(text).letters == text.replace("p", "")


@pytest.mark.parametrize("text", [">a\nMQIF\n>b\nKLEV\n", ">ab\nMQIF:KLEV\n"])
def test_two_chains_can_be_joined(write, text):
    with pytest.raises(InputError, match="joined into one sequence"):
        read_sequence(write(text))
