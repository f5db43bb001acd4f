from dataclasses import replace

import pytest

from spinloom.assignment.constraints import resolve_constraints, with_types
from spinloom.formats.shifts.constraints import read_constraints
from spinloom.model.backbone import Constraint
from spinloom.model.errors import InputError
from spinloom.model.sequence import AMINO_ACIDS, ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.spin_system import Observation, Reading, SpinSystem
from spinloom.steps.checks import protein

SYSTEMS = [
    SpinSystem(name, (Reading((Observation("H", 0, h, 0.01), Observation("N", 0, n, 0.1))),))
    for name, h, n in [("a", 8.1, 120.0), ("b", 7.5, 115.0), ("c", 7.501, 115.01)]
]


def resolve(tmp_path, text, encoding="utf-8"):
    (tmp_path / "fixed.txt").write_text(text, encoding=encoding)
    rows = read_constraints(tmp_path / "fixed.txt")
    return resolve_constraints(rows, SYSTEMS, ProteinSequence("MKPA", 0))


def test_a_spreadsheets_table_names_systems_by_id_or_by_shifts(tmp_path):
    text = (
        "My checks\r\n\r\nACTION;Residue;System;HN;N\r\nFix;Lys 1;;8,11;120,1\r\nforbid;3;B;;\r\n"
    )
    assert resolve(tmp_path, text, "utf-16") == [
        Constraint(True, "a", 1),
        Constraint(False, "b", 3),
    ]


@pytest.mark.parametrize(
    ("given", "meant"),
    [("L124", "L124"), ("@124", "L124"), ("@12-c", "c12"), ("@12-l", "L12"), ("@12", "12")],
)
def test_a_system_is_named_by_its_id_or_as_the_report_shows_it(tmp_path, given, meant):
    systems = [SpinSystem(own, SYSTEMS[0].readings) for own in ("L124", "L12", "c12", "12")]
    (tmp_path / "fixed.tsv").write_text(f"system\taction\tresidue\n{given}\tfix\t1\n")
    rows = read_constraints(tmp_path / "fixed.tsv")
    assert resolve_constraints(rows, systems, ProteinSequence("MK", 0))[0].system == meant


def test_a_table_with_no_rows_yet_is_fine(tmp_path):
    assert resolve(tmp_path, "action\tresidue\tsystem\n") == []


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("keep,1,a", 'line 2: the action is "keep"'),
        ("fix,1,", "line 2: `fix` needs a residue and a spin system"),
        ("fix,one,a", "line 2: expected a residue"),
        ("fix,9,a", "line 2: residue 9 is outside the sequence, which runs from 0 to 3"),
        ("fix,A1,a", "line 2: residue 1 is LYS in the sequence, not ALA"),
        ("fix,2,a", "line 2: residue 2 is Pro"),
        ("fix,1,z", 'line 2: there is no spin system "z"'),
        ("fix,1,,9.5,130", "line 2: no spin system lies at H 9.5, N 130"),
        ("fix,1,,7.5,115", "line 2: spin systems b and c both lie at"),
        ("fix,1,a\nfix,3,a", "line 3: contradicts line 2"),
        ("fix,1,a\nfix,1,b", "line 3: contradicts line 2"),
        ("forbid,1,\nfix,1,a", "line 3: contradicts line 2"),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        resolve(tmp_path, f"action,residue,system,H,N\n{rows}\n")


def test_residues_are_checked_before_the_run(tmp_path, problems):
    (tmp_path / "s.txt").write_text("MKPA")
    (tmp_path / "f.tsv").write_text("action\tresidue\nforbid\t7\n")
    settings = Settings.model_validate({"sequence": "s.txt", "assignment": {"fixed": "f.tsv"}})
    (problem,) = problems(settings, tmp_path, protein)
    assert "f.tsv, line 2: residue 7 is outside" in problem


def forbidden(constraints, system):
    return [c.residue for c in constraints if c.system == system and not c.fixed]


def test_types_of_a_residue_and_of_the_one_before_are_fixed_or_forbidden(tmp_path):
    text = "action,system,type,type(i-1)\nfix,a,Lys/Ala,\nforbid,b,ma,\nfix,c,,P\n"
    constraints = resolve(tmp_path, text)
    assert [forbidden(constraints, name) for name in "abc"] == [[0, 2], [0, 3], [0, 1, 2]]
    a, b, c = with_types(read_constraints(tmp_path / "fixed.txt"), SYSTEMS)
    assert set(AMINO_ACIDS) - set(a.evidence[0].log_likelihood) == {"K", "A"}
    assert set(b.evidence[0].log_likelihood) == {"M", "A"}
    assert c.evidence[0].offset == -1


def test_the_fixed_table_of_mars_counts_from_one(tmp_path):
    (tmp_path / "fix_ass.tab").write_text("From labelling\nPR_1  2\nPR_2\t1-2 4 # open\npr_3 AM\n")
    systems = [replace(system, id=f"PR_{k}") for k, system in enumerate(SYSTEMS, 1)]
    rows = read_constraints(tmp_path / "fix_ass.tab")
    constraints = resolve_constraints(rows, systems, ProteinSequence("MKPA", 0))
    assert constraints[0] == Constraint(True, "PR_1", 1)
    assert [forbidden(constraints, name) for name in ("PR_2", "PR_3")] == [[2], [1, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("action,system,type\nfix,a,B", "line 2: expected residue types"),
        ("action,system,type\nfix,a,W", "line 2: the sequence has no residue that these types"),
        ("action,system,type\nforbid,,K", "line 2: `forbid` needs a spin system for its type"),
        ("action,system,residue,type\nfix,a,1,\nfix,a,,A", "line 3: contradicts line 2"),
        ("action,system,type(i+1)\nfix,a,K", r'line 1: has the column "type\(i\+1\)"'),
        ("PR_1 K\nPR_2 7-", "line 2: expected a spin system and then its residues or types"),
        ("PR_1 2 remarks", "line 1: expected a spin system and then its residues or types"),
        ("PR_1 2-9", "line 1: names a residue beyond the sequence"),
        ("residue system\n1 a", "has no column `action`"),
    ],
)
def test_a_bad_type_or_row_of_mars_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        resolve(tmp_path, text)
