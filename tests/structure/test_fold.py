import csv
import json
from dataclasses import replace

import gemmi
import numpy as np
import pytest

from spinloom.formats.results.backbone import write_shifts
from spinloom.formats.results.fold import read_conformers, read_fold_summary
from spinloom.formats.results.restraints import read_restraints, write_contacts
from spinloom.model.settings.fold import FoldSettings
from spinloom.model.shift_list import AssignedShift, Contact
from spinloom.structure.superposition import mean_structure, rmsd

FALSE_CONTACT = Contact(0, 6, 4.0, 0.9, 3.3)


@pytest.fixture(scope="module")
def steps(run_script, hairpin, tmp_path_factory):
    """Runs a command line in a new folder that holds the hairpin's inputs and restraints."""

    def start(contacts, **fold):
        folder = tmp_path_factory.mktemp("fold")
        (folder / "s.fasta").write_text(f">hairpin\n{hairpin.sequence.letters}\n")
        rows = [f"{p.residue} {p.phi} {p.psi} 6 6 Good" for p in hairpin.predictions]
        (folder / "pred.tab").write_text("\n".join(["VARS RESID PHI PSI DPHI DPSI CLASS", *rows]))
        write_shifts(folder / "shifts.tsv", [AssignedShift(0, "Y", "CA", 57.0, 1.0)])
        write_contacts(folder / "contacts.tsv", contacts)
        settings = json.dumps({"first_residue": -2, "fold": {"talos": "pred.tab", **fold}})

        def run(line, status=0):
            name, *arguments = line.split()
            if name != "predict_torsions":
                arguments += ["--torsions", "t.json"]
            done = run_script(name, *arguments, "--settings", settings, cwd=folder)
            assert done.returncode == status, done.stderr
            return done.stderr

        run("predict_torsions --sequence s.fasta --shifts shifts.tsv --output t.json")
        run(
            "build_restraints --shifts shifts.tsv --contacts contacts.tsv --output r.json"
            " --elements e.json --table e.tsv"
        )
        return folder, run

    return start


@pytest.fixture(scope="module")
def folded(steps, hairpin):
    folder, run = steps([*hairpin.contacts, FALSE_CONTACT], effort=0.1)
    run("calculate_fold --restraints r.json --output s.npz")
    run(
        "review_search --restraints r.json --elements e.json --structures s.npz"
        " --output r2.json --starts starts.npz"
    )
    run("calculate_fold --restraints r2.json --starts starts.npz --output f.npz")
    return folder, run, run("select_bundle --restraints r2.json --structures f.npz --output .")


def test_a_false_contact_is_reported_and_does_not_distort_the_bundle(folded, hairpin):
    folder, _, messages = folded
    assert "contradicts the other restraints: NOE 0 H - 6 H." in messages
    with (folder / "violations.tsv").open() as file:
        rejected = [
            r["restraint"] for r in csv.DictReader(file, delimiter="\t") if r["rejected"] == "yes"
        ]
    assert rejected == ["NOE 0 H - 6 H"]
    models = gemmi.read_structure(str(folder / "bundle.pdb"))
    traces = np.array([[r["CA"][0].pos.tolist() for r in model[0]] for model in models])
    assert traces.shape == (20, 18, 3)
    assert [r.seqid.num for r in models[0][0]] == list(hairpin.sequence.residues)
    assert rmsd(mean_structure(traces[:, 2:-2]), hairpin.trace[2:-2]) < 1.5


def test_the_first_round_adds_the_bonds_of_the_sheet(folded):
    accepted = read_restraints(folded[0] / "restraints.json").accepted().distances
    bonds = {(r.residue_1, r.residue_2) for r in accepted if r.kind == "hydrogen_bond"}
    assert {(3, 10), (10, 3)} <= bonds
    assert {i + j for i, j in bonds} == {13}


def test_structures_do_not_depend_on_their_batch(folded):
    folder, run, _ = folded
    run("calculate_fold --restraints r.json --batch 2 7 --output part.npz")
    whole, part = read_conformers(folder / "s.npz"), read_conformers(folder / "part.npz")
    assert [c.coordinates.tobytes() for c in whole[8:16]] == [c.coordinates.tobytes() for c in part]
    run("calculate_fold --restraints r.json --batch 7 7 --output spare.npz")
    assert read_conformers(folder / "spare.npz") == []
    assert "no batch 8 of 7" in run("calculate_fold --restraints r.json --batch 8 7 --output x", 1)


def test_no_contacts_give_a_warning_and_a_verdict(steps):
    folder, run = steps([], effort=0.01)
    run("calculate_fold --restraints r.json --output s.npz")
    messages = run("select_bundle --restraints r.json --structures s.npz --output .")
    assert "warning: The fold is undetermined. There are no amide contacts" in messages
    assert "Verdict: undetermined" in (folder / "bundle.pdb").read_text()


def test_a_large_protein_is_left_out_with_the_reason(steps, hairpin):
    folder, run = steps(hairpin.contacts, max_residues=10)
    run("select_bundle --restraints r.json --output .")
    summary = read_fold_summary(folder / "fold.json")
    assert summary.verdict == "not calculated"
    assert "fold.max_residues" in summary.explanation
    assert read_restraints(folder / "restraints.json").distances
    assert not (folder / "bundle.pdb").exists()


@pytest.mark.usefixtures("training")
def test_exact_restraints_rebuild_a_known_fold(reference, torsion_model):
    import fold_data
    from check_fold import error_of, fold

    known = fold_data.read_known(reference / "proteins" / "ovomucoid" / "structure.pdb")
    predictions, contacts = fold_data.exact_predictions(known), fold_data.exact_contacts(known)
    inputs = fold_data.restraints_of(known, predictions, contacts, torsion_model)
    summary = fold(predictions, *inputs, FoldSettings(effort=0.08))
    assert error_of(summary, known) < 1.5
    mirrored = replace(summary, trace=(-np.array(summary.trace)).tolist())
    assert error_of(mirrored, known) > 5
