from dataclasses import replace

import pytest

from spinloom.model.restraints import DistanceRestraint, Restraints
from spinloom.model.settings.fold import FoldSettings
from spinloom.structure.bundle import judge

SHEET = [(4, 17), (6, 15), (5, 55), (28, 40), (42, 54)]


@pytest.mark.parametrize(
    ("pairs", "ordered", "precision", "verdict", "reason"),
    [
        (SHEET, 55, 0.9, "converged", "5 long-range restraints"),
        (SHEET, 55, 2.2, "uncertain", "2.2 A"),
        (SHEET, 25, 0.9, "uncertain", "25 ordered"),
        (SHEET, 55, 4.0, "undetermined", "do not fix the fold"),
        ([(2, 19), (4, 17), (6, 15)], 55, 0.9, "uncertain", "far from any long-range"),
        ([(4, 5), (5, 50)], 55, 0.5, "undetermined", "usual for helical proteins"),
        ([], 55, 0.5, "undetermined", "no amide contacts"),
    ],
)
def test_verdicts(hairpin, pairs, ordered, precision, verdict, reason):
    predictions = [replace(hairpin.predictions[0], residue=i, helix=0.9) for i in range(60)]
    restraints = Restraints([DistanceRestraint("noe", i, "H", j, "H", 0, 4) for i, j in pairs], [])
    found, explanation = judge(predictions, restraints, ordered, precision)
    assert found == verdict
    assert reason in explanation


def test_large_and_disordered_proteins_are_folded_only_on_request():
    assert not FoldSettings().why_not(76, disordered=False)
    assert "128 residues" in FoldSettings().why_not(128, disordered=False)
    assert "disordered" in FoldSettings().why_not(76, disordered=True)
    assert not FoldSettings(calculate=True).why_not(214, disordered=True)
    assert FoldSettings(calculate=False).why_not(76, disordered=False)
