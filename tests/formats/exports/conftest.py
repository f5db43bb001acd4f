import json
from dataclasses import replace

import numpy as np
import pytest

from spinloom.formats.results.backbone import write_shifts
from spinloom.formats.results.fold import write_bundle
from spinloom.formats.results.noesy import write_noe_assignment, write_side_chain_peaks
from spinloom.formats.results.restraints import write_restraints
from spinloom.formats.settings.config import load_catalogue
from spinloom.model.fold import Bundle, FoldSummary
from spinloom.model.noesy import NoeAssignment, NoesyData
from spinloom.model.restraints import DistanceRestraint, Restraints
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.strip_list import PeakAssignment, StripList
from spinloom.simulation.all_atoms import with_all_atoms
from spinloom.simulation.dataset import make_protein

SEQUENCE, DISULFIDES = ProteinSequence("GSHMACDEFPIKLNQRTVWYCGPA", -2), [(3, 18)]

# By list and peak: the bound proton, its heavy atom, and each partner with its probability.
PEAKS = {
    ("n.list", "7"): (4, "H", "N", [(3, "HBx", 0.9), (5, "H", 0.6), (12, "H", 0.1)]),
    ("n.list", "9"): (11, "HD2x", "ND2", [(11, "HBy", 1.0)]),
    ("n.list", "12"): (5, "H", "N", [(-1, "HA", 0.2)]),
    ("c.list", "a"): (10, "HDx%", "CDx", [(10, "HA", 0.99)]),
    ("c.list", "b"): (6, "HD%", "CD%", [(6, "HA", 0.99)]),
}


@pytest.fixture(scope="session")
def noesy_export(tmp_path_factory, run_script):
    """With a 15N list, and a folded 13C list whose columns are C, the other H and the bound H."""
    folder = tmp_path_factory.mktemp("noesy")
    protein = make_protein(SEQUENCE, disulfides=DISULFIDES, with_backbone=True)
    protein = with_all_atoms(protein, np.random.default_rng(1))
    ppm = {(s.residue, s.atom): s.shift for s in protein.shifts}
    rows, assigned, restraints = {"n.list": {}, "c.list": {}}, [], []
    for (name, peak), (i, atom, heavy, partners) in PEAKS.items():
        rows[name][peak] = ppm[i, atom], ppm[i, heavy], ppm[partners[0][:2]]
        assigned += [
            PeakAssignment(name, peak, i, atom, j, a, 5.0, p, heavy) for j, a, p in partners
        ]
        first, *others = [(i, atom, j, a) for j, a, _ in partners[:2]]
        restraint = DistanceRestraint("noe", *first, 0.0, 5.0, partners[0][2])
        restraints.append(replace(restraint, others=tuple(others), peaks=((name, peak),)))
    amides, carbons = (np.array([*own.values()]) for own in rows.values())
    known = load_catalogue(Settings()).peak_lists
    lists = [
        StripList(
            "n.list", known["N-NOESY"], amides, np.array([3e4, 2e3, 50]), tuple(rows["n.list"])
        ),
        StripList(
            "c.list",
            known["C-NOESY"],
            np.add(carbons, [0, 24, 0]),
            None,
            tuple(rows["c.list"]),
            24.0,
            (2, 0, 1),
        ),
    ]
    write_side_chain_peaks(folder / "noe", NoesyData(SEQUENCE, protein.shifts, lists), [])
    write_noe_assignment(folder / "noe", NoeAssignment(assigned, [], [], restraints))
    write_restraints(folder / "restraints.json", Restraints(restraints, []))
    write_shifts(folder / "shifts.tsv", protein.shifts)
    residues = protein.coordinates.residues.values()
    names = tuple(dict.fromkeys(name for residue in residues for name in residue.atoms))
    xyz = np.array([[r.atoms.get(name, [np.nan] * 3) for name in names] for r in residues])
    summary = FoldSummary("converged", "It is.", spread=[0.1] * len(SEQUENCE))
    write_bundle(folder / "b.pdb", Bundle(SEQUENCE, np.array([xyz, xyz + 0.1]), names), summary)
    (folder / "s.fasta").write_text(SEQUENCE.letters)
    settings = {"sequence": "s.fasta", "first_residue": -2, "disulfides": DISULFIDES}
    settings["peak_lists"] = [{"experiment": f"{name[0]}-NOESY", "file": name} for name in rows]
    files = (
        "--shifts shifts.tsv --restraints restraints.json --side-chains noe --noes noe"
        " --bundle b.pdb --output out"
    )
    done = run_script("export", "--settings", json.dumps(settings), *files.split(), cwd=folder)
    assert (done.returncode, done.stderr) == (0, "")
    return folder / "out"
