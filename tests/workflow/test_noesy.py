"""Given shifts and NOESY lists beside backbone lists. The tutorial has the structure from them."""

import shutil

import pandas as pd

from spinloom.formats.results.backbone import write_shifts
from spinloom.steps.simulate import write_dataset


def test_a_noesy_list_and_given_shifts_leave_the_backbone_as_it_is(lists, tmp_path):
    copy = lists.copy(tmp_path / "copy")
    write_dataset(tmp_path / "more", 20, projections=[], peak_lists=["N-NOESY"])
    shutil.copy(tmp_path / "more/n-noesy.tsv", copy.folder)
    given = pd.read_csv(tmp_path / "more/shifts.tsv", sep="\t").query("atom != 'C'")
    given.to_csv(copy / "mine.csv", index=False)
    noesy = {"experiment": "N-NOESY", "file": "n-noesy.tsv"}
    copy.configure(peak_lists=[*copy.setting("peak_lists"), noesy], fold={"calculate": False})
    copy.configure(assignment={"shifts": "mine.csv"})
    jobs = copy.run().jobs
    assert {"take_shifts", "assign_noes", "export"} <= set(jobs)
    assert not {"build_spin_systems", "link_shabba", "glide_sequence"} & set(jobs)
    shifts = pd.read_csv(copy / "results/shifts.tsv", sep="\t")
    assert len(shifts.merge(given)) == len(given) and (shifts.atom == "C").sum() > 15
    assert "NOESY cross peaks are assigned" in (copy / "results/summary.txt").read_text()

    copy.configure(fold={"effort": 0.1})
    assert "good condition" in copy.snakemake("--lint").stdout
    assert copy.snakemake("--dry-run").stdout.count("rule follow_cycles:") == 3


def test_given_shifts_need_no_links_beside_a_list_for_side_chains(dataset_at, tmp_path):
    made = dataset_at(tmp_path / "set")
    truth = write_dataset(made.folder, 20, projections=[], peak_lists=["CCONH"]).protein.shifts
    write_shifts(made / "mine.tsv", [s for s in truth if s.atom in ("H", "N", "CA", "CB")])
    made.configure(sequence="sequence.fasta", assignment={"shifts": "mine.tsv"})
    made.run("shifts", "spin_systems")
    shifts = pd.read_csv(made / "results/shifts.tsv", sep="\t").query("probability >= 0.5")
    assert shifts.atom.str.startswith("CG").sum() > 5
