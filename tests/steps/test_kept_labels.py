import numpy as np
import pytest

from spinloom.formats.settings.config import load_settings
from spinloom.model.sequence import THREE_LETTER
from spinloom.steps.check import examine
from spinloom.steps.spin_systems import gather_spin_systems

LETTERS = "MSEKVLAGDTWRQIFNHYLKAEGSDVTRLIEKNGFQAW"


def findings(folder, label, experiment="HSQC"):
    """`label` names residue i of a type."""
    names = [label(i, letter) for i, letter in enumerate(LETTERS, 1) if i > 1]
    rows = [f"{name} {7 + k / 20} {110 + k / 2}" for k, name in enumerate(names)]
    text = "label H N\n" + "\n".join(rows)
    if experiment == "MARS":
        text = "H N CA CA-1\n" + "\n".join(f"{row} 55.1 57.2" for row in rows)
    (folder / "list.txt").write_text(text)
    (folder / "p.fasta").write_text(f">p\n{LETTERS}\n")
    entry = f"{{experiment: {experiment}, file: list.txt, keep_labels: true}}"
    (folder / "config.yaml").write_text(f"sequence: p.fasta\npeak_lists: [{entry}]\n")
    return examine(folder)


@pytest.mark.parametrize(
    ("experiment", "label", "message"),
    [
        ("HSQC", lambda i, t: f"{t}{i + 2}N-H", "2 too high, an offset of +2: S4 is S2"),
        ("HSQC", lambda i, t: f"{t}{i + 200}", "Set `first_residue: 201`"),
        ("MARS", lambda i, t: f"{t}{i - 1}", "1 too low"),
        ("MARS", lambda i, t: f"{i + 5}{t}", "5 too high"),
        ("HSQC", lambda i, t: f"{t}{i + (i > 32)}", "6 kept labels are numbered 1 too high"),
        ("HSQC", lambda i, t: f"{LETTERS[-i]}{i}", "do not fit the sequence, at any one offset"),
    ],
)
def test_a_wrong_numbering_is_an_error(tmp_path, experiment, label, message):
    (problem,) = findings(tmp_path, label, experiment).problems
    assert message in problem


def test_a_few_mistyped_labels_are_a_warning(tmp_path):
    found = findings(tmp_path, lambda i, t: f"{t}{i + (i in (5, 9, 20))}")
    assert not found.problems
    assert "are not kept: V6, D10, K21" in found.warnings[0]


@pytest.mark.parametrize("name", ["PR_{}", "R{}"])
def test_names_without_a_type_are_not_judged(tmp_path, name):
    found = findings(tmp_path, lambda i, _: name.format(i), "MARS")
    assert not found.problems and not found.warnings


@pytest.mark.parametrize(("sequence", "first"), [("p.str", 101), ("p.fasta", 1)])
def test_labels_by_seq_id_are_numbered_as_the_sequence_is(tmp_path, sequence, first):
    def loop(category, tags, rows):
        head = "".join(f"_{category}.{tag}\n" for tag in tags.split())
        return f"save_{category}\nloop_\n{head}" + "\n".join(rows) + "\nstop_\nsave_\n"

    names = dict(enumerate(map(THREE_LETTER.get, LETTERS), 1))
    residues = [f"{i} {i + 100} {name}" for i, name in names.items()]
    h, n, c = np.random.default_rng(1).uniform((7, 105, 45), (10, 130, 65), (len(names) + 1, 3)).T
    peaks = [
        f"{2 * i + k} {h[i]:.3f} {n[i]:.2f} {c[i - k]:.2f} {i} {name} H"
        for i, name in list(names.items())[1:]
        for k in (0, 1)
    ]
    tags = "ID Position_1 Position_2 Position_3 Seq_ID_1 Comp_ID_1 Atom_ID_1"
    (tmp_path / "p.str").write_text(
        "data_p\n"
        + loop("Entity_comp_index", "ID Auth_seq_ID Comp_ID", residues)
        + loop("Peak_row_format", tags, peaks)
    )
    (tmp_path / "p.fasta").write_text(f">p\n{LETTERS}\n")
    entry = "{experiment: HNCA, file: p.str, keep_labels: true}"
    (tmp_path / "config.yaml").write_text(f"sequence: {sequence}\npeak_lists: [{entry}]\n")
    assert not examine(tmp_path).problems
    systems = gather_spin_systems(load_settings(tmp_path / "config.yaml"), tmp_path, None, [])
    assert sorted(s.fixed_residue for s in systems) == list(range(first + 1, first + len(LETTERS)))
