from spinloom.formats.shifts.lists import read_shifts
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
