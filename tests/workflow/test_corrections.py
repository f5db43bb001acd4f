"""From a click in the report to the next run, and on from that run's report."""

import shutil

from spinloom.formats.results.spin_systems import read_placements


def placed(dataset):
    found = read_placements(dataset / "results/backbone/placements.json")
    return {(p.residue, p.system): p.probability for p in found}


def test_clicks_correct_the_next_run_and_can_be_undone_in_its_report(lists, page, tmp_path):
    copy = lists.copy(tmp_path / "copy")
    sure = sorted(pair for pair, probability in placed(copy).items() if probability > 0.95)
    kept, refused = sure[2], sure[8]
    page.open(copy / "results/report.html")
    page.decide(kept[0], "Fix")
    page.decide(refused[0], "Forbid")
    made = page.decisions()
    assert "add fixed: fixed.tsv under assignment" in page.find("#decisions")[0].text
    shutil.move(page.save(), copy.folder)
    copy.configure(assignment={"fixed": "fixed.tsv"})
    assert "build_spin_systems" not in copy.run().jobs
    assert placed(copy)[kept] == 1
    assert refused not in placed(copy)

    page.open(copy / "results/report.html")
    assert page.decisions() == made
    assert "in place of fixed.tsv" in page.find("#decisions")[0].text
    page.click('#decision-list button[title="Undo"]', 1)
    shutil.copy(page.save(), copy.folder)
    assert copy.run("backbone").jobs == ["glide_sequence"]
    assert placed(copy)[kept] == 1
    assert placed(copy)[refused] > 0.95
