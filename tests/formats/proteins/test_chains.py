import pytest

from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.proteins.sequences import read_sequence
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.coordinates import Coordinates, Residue
from spinloom.model.sequence import THREE_LETTER, ProteinSequence
from spinloom.model.settings.paramagnetic import ParamagneticEntry
from spinloom.steps.paramagnetic import diamagnetic_amides

pytestmark = pytest.mark.filterwarnings("ignore::spinloom.model.errors.DataWarning")

NEF = ("chain_code sequence_code residue_name", "nef_sequence", "nef_chemical_shift")
STAR = ("Entity_assembly_ID Auth_seq_ID Comp_ID", "Chem_comp_assembly", "Atom_chem_shift")


def frame(name, category, tags, rows):
    head = "".join(f"_{category}.{tag}\n" for tag in tags.split())
    return f"save_{name}\nloop_\n{head}" + "\n".join(rows) + "\nstop_\nsave_\n"


@pytest.mark.parametrize("dialect", [NEF, STAR])
@pytest.mark.parametrize(
    ("codes", "first"), [("-2 -1 1 2 3", -1), ("7 8 8A 8B 9", 7), ("11 12 13 14 15", 11)]
)
def test_sequence_and_shifts_of_the_protein_share_one_numbering(write, dialect, codes, first):
    tags, of_sequence, of_shifts = dialect
    names = ("GLY", "SER", "MET", "ALA", "LYS")
    chains = [["A 1 DG", "A 2 DT"], ["B 1 G", "B 2 A"]]
    chains.append([f"C {code} {name}" for code, name in zip(codes.split(), names, strict=True)])
    text = "data_x\n" + frame("system", of_sequence, tags, [r for rows in chains for r in rows])
    for k, rows in enumerate(chains):
        rows = [f"{n} {row} H 8.{n}" for n, row in enumerate(rows)]
        text += frame(f"list{k}", of_shifts, f"seq_id {tags} atom_name value", rows)
    path = write(text)
    sequence = read_sequence(path)
    assert sequence == ProteinSequence("GSMAK", first)
    assert [shift.residue for shift in read_shifts(path, sequence)] == list(sequence.residues)


SEQ_IDS = "data_x\n" + frame(
    "entity", "Entity_comp_index", "ID Auth_seq_ID Comp_ID", ["1 11 GLY", "2 12 SER", "3 13 MET"]
)
SKIPS_ZERO = "data_x\n" + frame("system", NEF[1], NEF[0], ["A -1 GLY", "A 1 SER", "A 2 MET"])
ROW_TAGS = "ID Position_1 Position_2 Seq_ID_1 Comp_ID_1 Atom_ID_1"
NEF_TAGS = "peak_id position_1 position_2 sequence_code_1 residue_name_1 atom_name_1"


@pytest.mark.parametrize(
    ("category", "tags", "row"),
    [
        ("Atom_chem_shift", "Seq_ID Comp_ID Atom_ID Val", "2 SER H 8.1"),
        ("Peak_row_format", ROW_TAGS, "1 8.1 120.0 2 SER H"),
    ],
)
def test_seq_ids_get_the_authors_numbers_unless_the_protein_counts_from_one(
    write, category, tags, row
):
    path = write(SEQ_IDS + frame("list", category, tags, [row]))
    assert read_sequence(path).first_residue == 11
    for sequence, residue in ((None, 12), (read_sequence(path), 12), (ProteinSequence("GSM"), 2)):
        assert [shift.residue for shift in read_shifts(path, sequence)] == [residue]


def test_peak_labels_follow_a_sequence_that_skips_zero(write):
    path = write(SKIPS_ZERO + frame("hsqc", "nef_peak", NEF_TAGS, ["1 8.1 120.0 -1 GLY H"]))
    assert read_peak_list(path).assignments[0][0].residue == read_sequence(path).first_residue == 0


@pytest.mark.parametrize(("start", "offset", "residue"), [(11, 0, 12), (11, 10, 2), (1, 0, 2)])
def test_a_diamagnetic_list_is_numbered_to_fit_its_structure(write, start, offset, residue):
    rows = ["2 SER H 8.1", "2 SER N 120.0"]
    path = write(SEQ_IDS + frame("list", "Atom_chem_shift", "Seq_ID Comp_ID Atom_ID Val", rows))
    names = enumerate("GSM", start)
    structure = Coordinates({n: Residue("A", n, THREE_LETTER[a], a, {}) for n, a in names})
    entry = ParamagneticEntry(name="a", metal="Dy", structure="s", peaks="p", residue_offset=offset)
    assert [amide.residue for amide in diamagnetic_amides(entry, path, structure)] == [residue]


@pytest.mark.parametrize(
    ("file", "first", "length", "count"),
    [
        ("nef/2l9r_docr.nef", 1, 69, 748),
        ("nef/CCPN_1nk2_docr.nef", 101, 77, 888),
        ("nef/Commented_Example_v1_1.nef", 13, 16, 50),
        ("nmrstar/ZR18_1pqx.str", 1, 91, 985),
        ("nmrstar/bmr18547.str", -9, 192, 2048),
    ],
)
def test_the_formats_own_examples(reference, file, first, length, count):
    sequence = read_sequence(reference / "formats" / file)
    assert (sequence.first_residue, len(sequence)) == (first, length)
    assert len(read_shifts(reference / "formats" / file, sequence)) == count
