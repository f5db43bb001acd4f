"""Decisions by a click in headless Chromium, and the table that the page saves."""

from dataclasses import replace

import pytest

from spinloom.assignment.constraints import resolve_constraints
from spinloom.formats.shifts.constraints import read_constraints
from spinloom.formats.shifts.decisions import read_written_table
from spinloom.model.backbone import Constraint
from spinloom.report.page import build_sections, render_page
from spinloom.report.summary import summarise


@pytest.fixture
def opened(page, full_run, tmp_path):
    """Opens the report of a run that had this table."""

    def open_with(earlier=None, run=full_run):
        if earlier:
            (tmp_path / "earlier").write_text(earlier, "utf-8")
            run = replace(run, written=read_written_table(tmp_path / "earlier"))
        report = tmp_path / "report.html"
        report.write_text(render_page(run, build_sections(run, summarise(run))), "utf-8")
        page.open(report)

    return open_with


def rules_in(path, run):
    return resolve_constraints(read_constraints(path), run.systems, run.sequence)


def test_each_kind_of_decision_is_listed_and_saved(page, opened, full_run):
    opened()
    page.decide(2, "Fix @2 at L2")
    page.decide(5, "Forbid @10 at D5")
    page.decide(7, "Leave K7")
    page.click('#detail [data-system="s7"]')
    page.click('#detail button[title="Forbid @7 everywhere"]')
    page.click('#decision-list [data-system="s10"]')
    assert "P10" not in page.find("#detail select")[0].text
    page.click('#detail option[value="11"]')
    page.click('#detail button[title^="Fix it"]')
    assert page.decisions() == [
        "Fix @2 at L2",
        "Forbid @10 at D5",
        "Leave K7 without a spin system",
        "Forbid @7 everywhere",
        "Fix @10 at G11",
    ]
    assert page.find("#decision-list .badge")[0].text == "not saved"
    saved = page.save()
    assert not page.find("#decision-list .badge")
    assert saved.read_text().startswith("action\tresidue\tH\tN\nfix\tL2\t7.400\t124.000\n")
    assert rules_in(saved, full_run) == [
        Constraint(True, "s2", 2),
        Constraint(False, "s10", 5),
        Constraint(False, None, 7),
        Constraint(False, "s7", None),
        Constraint(True, "s10", 11),
    ]


def test_a_decision_replaces_those_it_contradicts_until_it_is_undone(page, opened, full_run):
    opened("action residue system\nforbid 5 -\nfix 11 @10\nforbid 3 @4\n")
    earlier = page.decisions()
    page.decide(5, "Fix @10 at D5")
    assert page.decisions() == ["Forbid @4 at E3", "Fix @10 at D5"]
    assert len(page.find("#detail del")) == 2
    assert rules_in(page.save(), full_run)[1:] == [Constraint(True, "s10", 5)]
    page.click('#detail [aria-pressed="true"]')
    assert page.decisions() == earlier
    for _ in earlier:
        page.click('#decision-list button[title="Undo"]')
    assert rules_in(page.save(), full_run) == []
    page.click('#decision-list button[title="Restore"]')
    assert page.decisions() == earlier[:1]


def test_earlier_rows_columns_and_remarks_are_kept_as_text(
    page, opened, full_run, hostile, tmp_path
):
    quoted = hostile.replace('"', '""')
    opened(
        f"Checked in May\nnote;Action;HN;N;type;<i>who</i>\n# {hostile}\n"
        f'"{quoted}";fix;7,200;117,000;Lys;me\n=1+1 or 2;forbid;7,400;124,000;G;\n'
    )
    before = read_written_table(tmp_path / "earlier")
    assert f"note {hostile}, Action fix" in page.find("#decision-list")[0].text
    assert not page.find("#decision-list img, #decision-list i")
    page.decide(3, "Fix @3")
    saved = page.save()
    after = read_written_table(saved)
    assert after.header == (*before.header, "residue")
    assert after.remarks == before.remarks == {1: "Checked in May", 3: f"# {hostile}"}
    *kept, new = after.cells.values()
    assert kept == [(*cells, "-") for cells in before.cells.values()]
    assert new == ("-", "fix", "7,600", "114,000", "-", "-", "E3")
    assert "'=1+1" in saved.read_text()
    added = [Constraint(True, "s3", 3)]
    assert rules_in(saved, full_run) == rules_in(tmp_path / "earlier", full_run) + added


def test_marss_table_is_saved_with_the_same_meaning(page, opened, full_run, tmp_path):
    opened("s1 3\ns2 4 10-11\ns6 ALA\ns7 2 K\n")
    assert page.decisions()[:2] == ["Fix @1 at K1", "Forbid @2 at 10 residues"]
    assert rules_in(page.save(), full_run) == rules_in(tmp_path / "earlier", full_run)


def test_spin_systems_that_overlap_are_told_apart(page, opened, full_run):
    """@2 and @22 differ in CA of i-1 alone, and @3 and @23 in nothing."""
    (own,) = full_run.systems[2].readings
    other = [replace(o, shift=o.shift + 3 * (o.offset < 0)) for o in own.observations]
    twins = [
        replace(full_run.systems[2], id="s22", readings=(replace(own, observations=other),)),
        replace(full_run.systems[3], id="s23"),
    ]
    run = replace(full_run, systems=full_run.systems + twins)
    opened(run=run)
    page.decide(2, "Fix @2")
    page.decide(3, "Fix @3")
    saved = page.save()
    assert [row.system for row in read_constraints(saved)] == [None, "s3"]
    assert rules_in(saved, run) == [Constraint(True, "s2", 2), Constraint(True, "s3", 3)]


def test_a_row_for_a_side_chains_shift_is_listed_and_kept(page, opened):
    opened("action\tresidue\tatom\tshift\nforbid\tK7\tCG\t24.9\n")
    assert "atom CG, shift 24.9" in page.find("#decision-list")[0].text
    page.decide(2, "Fix @2")
    assert page.save().read_text().splitlines() == [
        "action\tresidue\tatom\tshift\tH\tN",
        "forbid\tK7\tCG\t24.9\t-\t-",
        "fix\tL2\t-\t-\t7.400\t124.000",
    ]
