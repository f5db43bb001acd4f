import pytest

from spinloom.formats.settings.config import load_catalogue
from spinloom.model.errors import InputError
from spinloom.model.plan import STAGES, plan_steps
from spinloom.model.settings import Settings

PEAKS = {"pick_peaks", "nmr_profile"}
SYSTEMS = PEAKS | {"define_intervals", "decompose", "build_spin_systems"}
ASSIGNMENT = {"link_shabba", "glide_sequence", "predict_torsions", "export"}
BACKBONE = SYSTEMS | ASSIGNMENT | {"revisit_projections"}
FROM_LISTS = {"listed_side_chains", "assign_noes", "calculate_fold"}
GIVEN = {"sequence": "s", "assignment": {"shifts": "mine.str"}}
NOESY = {"peak_lists": [{"experiment": "13C NOESY-HSQC", "file": "f"}]}


def plan(*experiments, **given):
    entries = [{"experiment": name, "table": "table.tsv", "axes": {}} for name in experiments]
    settings = Settings(projections=entries, **given)
    return plan_steps(settings, load_catalogue(settings))


@pytest.mark.parametrize(
    ("experiments", "given", "steps"),
    [
        ([], {}, set()),
        ([], {"hsqc": "h", "sequence": "s"}, PEAKS),
        (
            [],
            {"hsqc": "h", "sequence": "s", "peak_lists": [{"experiment": "HNCO", "file": "f"}]},
            PEAKS | {"build_spin_systems"},
        ),
        (["HNCO"], {"sequence": "s"}, SYSTEMS),
        (["HBHACBCANH"], {}, SYSTEMS),
        (["HBHACBCANH"], {"sequence": "s"}, BACKBONE),
        (["HCCCONH-TOCSY"], {"sequence": "s"}, set()),
        (
            ["hbhacbcanh", "HCCCONH-TOCSY"],
            {"sequence": "s"},
            BACKBONE | {"pair_diadecomp", "assign_side_chains"},
        ),
        (
            ["HBHACBCANH", "NH-NOESY-NH"],
            {"sequence": "s"},
            BACKBONE | {"pair_diadecomp", "extract_noes", "calculate_fold"},
        ),
        (
            [],
            {"sequence": "s", "peak_lists": [{"experiment": "HNCACB", "file": "f"}]},
            ASSIGNMENT | {"build_spin_systems"},
        ),
        ([], GIVEN, {"take_shifts", "predict_torsions", "export"}),
        ([], GIVEN | NOESY, FROM_LISTS | {"take_shifts", "predict_torsions", "export"}),
        ([], {"sequence": "s"} | NOESY, set()),
        (["HBHACBCANH"], {"sequence": "s"} | NOESY, BACKBONE | FROM_LISTS),
        (
            ["HBHACBCANH", "NH-NOESY-NH"],
            GIVEN | NOESY,
            BACKBONE | FROM_LISTS | {"take_shifts", "pair_diadecomp", "extract_noes"},
        ),
    ],
)
def test_the_steps_follow_from_the_data(experiments, given, steps):
    found = plan(*experiments, **given)
    assert set(filter(found.runs, found.reasons)) == steps | {"report"}


@pytest.mark.parametrize("stage", [stage for stage in STAGES if stage != "report"])
def test_a_stage_without_its_data_is_refused_with_the_reason(stage):
    with pytest.raises(InputError, match=f"`{stage}` cannot run: the config has no"):
        plan().require(stage)
