import pytest
import yaml

from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.results.backbone import write_shifts
from spinloom.formats.settings.config import load_settings
from spinloom.formats.shifts.constraints import read_constraints, read_shift_decisions
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.errors import InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.simulation.dataset import make_protein
from spinloom.steps.side_chains import read_strip_lists
from spinloom.steps.simulate import write_dataset

LISTS = ["HSQC", "HNCACB", "CBCACONH", "CCONH", "HCCONH"]


def test_side_chains_come_from_lists_alone(run_script, tmp_path):
    folder = tmp_path / "set"
    truth = write_dataset(folder, 24, projections=[], peak_lists=LISTS)
    given = "--systems systems.json --sequence sequence.fasta"
    for step in (
        "build_spin_systems --output systems.json --table systems.tsv",
        "link_shabba --systems systems.json --output links.json",
        f"glide_sequence {given} --links links.json --output backbone/shifts.tsv",
        f"assign_side_chains {given} --placements backbone/placements.json"
        " --backbone backbone/shifts.tsv --output shifts.tsv",
    ):
        assert run_script(*step.split(), "--config", "config.yaml", cwd=folder).returncode == 0
    wildcards = [s for s in read_shifts(folder / "shifts.tsv") if s.atom.endswith("%")]
    assert {s.residue_type for s in wildcards} <= set("AILTV")  # lists cannot show coincidence
    outer = ("CG", "CD", "CE")
    true = [s for s in truth.observable if s.atom.startswith(outer)]
    claims = [s for s in read_shifts(folder / "shifts.tsv") if s.atom.startswith(outer)]
    right = [
        any(
            (s.residue, s.atom[:2]) == (claim.residue, claim.atom[:2])
            and abs(s.shift - claim.shift) < 0.4
            for s in true
        )
        for claim in claims
        if claim.probability >= 0.5
    ]
    assert sum(right) >= 0.75 * len(true) > 0
    assert sum(right) >= 0.9 * len(right)


@pytest.mark.parametrize("first_id", [None, 101])
def test_a_peak_of_an_amide_list_keeps_its_id_or_its_row(catalogue, tmp_path, first_id):
    write_dataset(tmp_path / "set", 12, projections=[], peak_lists=["CCONH"])
    header, *rows = (tmp_path / "set/cconh.tsv").read_text().splitlines()
    rows.insert(1, rows[0])
    if first_id:
        header, rows = f"id\t{header}", [f"{k}\t{row}" for k, row in enumerate(rows, first_id)]
    (tmp_path / "set/cconh.tsv").write_text("\n".join([header, *rows]))
    settings = load_settings(tmp_path / "set/config.yaml")
    (found,) = read_strip_lists(settings, catalogue, tmp_path / "set")
    assert [int(own) - (first_id or 1) for own in found.ids] == [0, *range(2, len(rows))]


def test_decisions_reach_the_shifts_and_the_exported_labels(run_script, tmp_path):
    folder, sequence = tmp_path / "set", ProteinSequence("GSKTYEVNALQ")
    lists = ["HCCH-TOCSY", "CCH-TOCSY", "C-HSQC"]
    truth = write_dataset(folder, make_protein(sequence), projections=[], peak_lists=lists)
    true = {(s.residue, s.atom): s.shift for s in truth.protein.shifts}
    write_shifts(folder / "shifts.tsv", [s for s in truth.protein.shifts if s.atom[1:2] in "AB"])
    rows = f"action,residue,atom,shift\nfix,K3,CE,44\nforbid,4,qg2,{true[4, 'HG2%']}\n"
    (folder / "fixed.csv").write_text(rows)
    config = yaml.safe_load((folder / "config.yaml").read_text())
    config["assignment"]["fixed"] = "fixed.csv"
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    for step in (
        "assign_side_chains --sequence sequence.fasta --backbone shifts.tsv"
        " --output own.tsv --peaks p",
        "export --shifts own.tsv --side-chains p --output out",
    ):
        done = run_script(*step.split(), "--config", "config.yaml", cwd=folder)
        assert done.returncode == 0, done.stderr
    found = {(s.residue, s.atom): s for s in read_shifts(folder / "own.tsv") if s.probability > 0.5}
    assert (found[3, "CE"].shift, found[3, "CE"].probability) == (44, 1)
    assert (4, "HG2%") not in found and found[6, "CG"].shift == pytest.approx(
        true[6, "CG"], abs=0.2
    )
    for name in ("hcchtocsy", "cchtocsy", "chsqc"):
        peaks = read_peak_list(folder / f"out/sparky/{name}.list")
        labelled = [atoms for atoms in peaks.assignments if all(atoms)]
        assert len(labelled) > len(peaks) / 3
        assert all(len({atom.residue for atom in atoms}) == 1 for atoms in labelled)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("fix 2 HG 1.2 -", 'line 3: residue 2 has no atom "HG"'),
        ("fix K2 HB 1.2 -", "line 3: the sequence has no K2"),
        ("fix 9 HA 1.2 -", "line 3: the sequence has no residue 9"),
        ("fix 2 HA - -", "line 3: an atom needs its `residue` and its `shift`"),
        ("keep 2 HA 4.1 -", 'line 3: the action is "keep"'),
        ("fix 3 HB2 3.8 -\nfix 3 HB% 3.9 -", "line 4: S3 HB% is also decided on line 3"),
        ("fix 3 HBx 3.8 -\nforbid 3 HBy 3.81 -", "line 4: S3 HBy is also decided on line 3"),
    ],
)
def test_a_bad_row_of_shifts_is_named(tmp_path, row, words):
    path, sequence = tmp_path / "fixed.txt", ProteinSequence("GAS")
    path.write_text("action residue atom shift system\nforbid 3 - - L1\nfix A2 hb 1.3 -\n")
    assert read_shift_decisions(path, sequence) == [AssignedShift(2, "A", "HB%", 1.3, 1.0)]
    assert [row.system for row in read_constraints(path)] == ["L1"]
    path.write_text(f"action residue atom shift system\nforbid 3 - - L1\n{row}\n")
    with pytest.raises(InputError, match=words):
        read_shift_decisions(path, sequence)


def test_a_fixed_shift_overrules_a_given_one(run_script, tmp_path):
    (tmp_path / "s.fasta").write_text("GAS")
    (tmp_path / "given.tsv").write_text("residue atom shift\n2 CA 52.5\n2 CB 19.0\n")
    (tmp_path / "fixed.tsv").write_text("action residue atom shift\nfix 2 CB 21.5\n")
    words = "--sequence s.fasta --shifts given.tsv --output out.tsv --settings"
    run_script(
        "take_shifts", *words.split(), '{"assignment": {"fixed": "fixed.tsv"}}', cwd=tmp_path
    )
    assert [s.shift for s in read_shifts(tmp_path / "out.tsv")] == [52.5, 21.5]
