import numpy as np
import pytest
from pydantic import ValidationError

from spinloom.assignment.engine import assign_backbone
from spinloom.assignment.links import link_systems
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.spectra.pipe import write_pipe
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.spectrum import Axis, Spectrum
from spinloom.statistics.drawing import draw_shifts
from spinloom.steps.checks import lists as list_checks
from spinloom.steps.spin_systems import gather_spin_systems

SEQUENCE = ProteinSequence("MDSKAEGPPTVQNLAGEYRSDIKPAFTQE")
TRUE = {}
for drawn in draw_shifts(SEQUENCE, np.random.default_rng(4), disordered=True):
    TRUE.setdefault((drawn.residue, drawn.atom.rstrip("xy%")), drawn.shift)
CATALOGUE = load_catalogue(Settings())
ROOTS = range(2, len(SEQUENCE) + 1)


def write(path, header, rows):
    path.write_text("\n".join("\t".join(map(str, row)) for row in [header.split(), *rows]) + "\n")


def at(residue, sites, rng):
    keys = [(residue + site.offset, site.atom) for site in sites]
    if all(key in TRUE for key in keys):
        return [
            round(TRUE[key] + rng.normal(0, 0.003 if key[1][0] == "H" else 0.015), 3)
            for key in keys
        ]
    return None


def dataset(folder, basis, *experiments, full=False, sign=1):
    """Lists of the drawn protein. A basis peak's id is its residue."""
    rng, entries = np.random.default_rng(1), []
    root = CATALOGUE.peak_lists[basis].root
    roots = {i: shifts for i in ROOTS if (shifts := at(i, root.values(), rng))}
    write(
        folder / "basis.tsv", "id " + " ".join(root), [[i, *shifts] for i, shifts in roots.items()]
    )
    for name in experiments:
        experiment, rows = CATALOGUE.cross_sections[name], []
        for i, kind in ((i, kind) for i in roots for kind in experiment.peaks):
            if free := at(i, kind.atoms.values(), rng):
                height = sign * (-1.0 if SEQUENCE.type_of(i - 1) in kind.inverted_by else 1.0)
                rows.append(
                    [*free, *(at(i, experiment.root.values(), rng) if full else [i]), height]
                )
        numbered = " ".join(f"w{k}" for k in range(1, len(rows[0])))
        header = numbered if full else " ".join(experiment.free_axes) + " basis"
        write(folder / f"{name}.tsv", header + " height", rows)
        entries.append({"experiment": name, "file": f"{name}.tsv"})
    return [{"experiment": basis, "file": "basis.tsv"}, *entries]


def build(folder, lists, **more):
    settings = Settings.model_validate({"peak_lists": lists, **more})
    return gather_spin_systems(settings, folder, None, [])


def small(folder, basis, sections, name="CACONCACON", columns="CO N"):
    write(folder / "b.tsv", "id CA CO N", basis)
    write(folder / "s.tsv", f"basis {columns} height", sections)
    return [{"experiment": "CACON", "file": "b.tsv"}, {"experiment": name, "file": "s.tsv"}]


def support(system, letter, offset=-1):
    evidence = [*system.evidence, *system.readings[0].evidence]
    return sum(e.log_likelihood.get(letter, 0) for e in evidence if e.offset == offset)


def assigned_nitrogens(systems, method="global"):
    options = {"moves_per_system": 300, "method": method}
    settings = Settings.model_validate({"disordered": True, "assignment": options})
    found = assign_backbone(systems, link_systems(systems, 0.75, True), SEQUENCE, settings)
    claims = [s for s in found.shifts if s.atom == "N" and s.probability >= 0.5]
    assert all(abs(s.shift - TRUE[s.residue, "N"]) < 0.1 for s in claims)
    return {s.residue for s in claims}


@pytest.mark.parametrize(
    "names",
    [
        ("CACON", "CACONCACON"),
        ("CACON", "CONCACON", "HCBCACON-gamma"),
        ("CACON", "HNCACON", "HCBCACON"),
        ("HNCO", "NCOCANCONNH", "HNCOCANCONNH"),
    ],
)
@pytest.mark.parametrize("full", [False, True])
def test_every_experiment_leads_to_the_assignment(tmp_path, names, full):
    wanted = SEQUENCE.amides if names[0] == "HNCO" else ROOTS
    assert assigned_nitrogens(build(tmp_path, dataset(tmp_path, *names, full=full))) >= set(wanted)


def test_full_lists_need_no_basis(tmp_path):
    systems = build(tmp_path, dataset(tmp_path, "CACON", "HCBCACON", "CACONCACON", full=True)[1:])
    assert len(systems) == len(ROOTS)
    assert assigned_nitrogens(systems) == set(ROOTS)


@pytest.mark.filterwarnings("ignore::spinloom.model.errors.DataWarning")
def test_tsars_rules_give_up_a_whole_chain_for_one_shift_out_of_range(tmp_path, monkeypatch):
    def greedy():
        lists = dataset(tmp_path, "CACON", "CACONCACON")
        return assigned_nitrogens(build(tmp_path, lists), "greedy")

    monkeypatch.setitem(TRUE, (7, "CA"), 44.5)
    assert greedy() == set(ROOTS)
    monkeypatch.setitem(TRUE, (7, "CA"), 42.5)
    assert not greedy() & set(range(7, 20))


@pytest.mark.parametrize("sign", [1, -1])
def test_signs_tell_types_in_either_convention(tmp_path, sign):
    lists = dataset(tmp_path, "CACON", "CACONCACON", "HCBCACON-gamma", sign=sign)
    systems = {system.id: system for system in build(tmp_path, lists)}
    assert support(systems["8"], "G") > 5 > -5 > support(systems["5"], "G")
    assert support(systems["5"], "K") > 3 > -3 > support(systems["12"], "K")


def test_a_peak_that_bleeds_goes_to_the_section_where_it_is_taller(tmp_path):
    basis = [[1, 55.0, 176.0, 120.0], [2, 55.1, 176.03, 120.1]]
    rows = [[k, 176.01, 120.05, 2] for k in (1, 2)]
    rows += [
        [1, 174.0, 115.0, 1],
        [1, 177.0, 124.0, 0.5],
        [2, 174.0, 115.0, 0.5],
        [2, 177.0, 124.0, 1],
    ]
    one, two = build(tmp_path, small(tmp_path, basis, rows))
    assert [r.shifts("N", 1) for r in one.readings[:2]] == [[115.0], [124.0]]
    assert two.readings[0].shifts("N", 1) == [124.0]


def test_a_lone_peak_may_hide_the_next_residues_or_it_may_be_missing(tmp_path):
    (system,) = build(tmp_path, small(tmp_path, [[1, 56.5, 176.4, 121.5]], [[1, 176.4, 121.5, 2]]))
    assert sorted(r.shifts("N", 1) for r in system.readings[:2]) == [[], [121.5]]


def test_a_basis_peak_with_two_successors_may_be_two_residues(tmp_path):
    rows = [[1, 176.0, 120.0, 2], [1, 174.0, 115.0, 1], [1, 177.0, 124.0, 1]]
    first, hidden = build(tmp_path, small(tmp_path, [[1, 55.0, 176.0, 120.0]], rows))
    assert {s.readings[0].shifts("N", 1)[0] for s in (first, hidden)} == {115.0, 124.0}
    assert hidden.existence < 0.5 < first.existence


def test_both_protons_of_a_methylene_are_kept_and_no_cb_points_to_glycine(tmp_path):
    basis = [[1, 54.0, 176.0, 120.0], [2, 45.2, 174.0, 119.0]]
    rows = [[1, 4.6, 54.0, 1], [1, 2.6, 41.1, 1], [1, 2.75, 41.1, 1], [2, 3.95, 45.2, 1]]
    aspartate, glycine = build(tmp_path, small(tmp_path, basis, rows, "HCBCACON", "Hab Cab"))
    assert aspartate.readings[0].shifts("HB", -1) == [2.6, 2.75]
    assert support(glycine, "G") > 2


def test_a_folded_proline_is_brought_back(tmp_path):
    basis = [[1, 55.0, 176.0, 120.0], [2, 53.0, 174.5, 137.0]]
    lists = small(
        tmp_path, basis, [[1, 176.0, 120.0, 1], [1, 174.5, 109.0, 1], [2, 174.5, 109.0, 1]]
    )
    lists[1]["sweep_ppm"] = {"N": 28}
    assert build(tmp_path, lists)[0].readings[0].shifts("N", 1) == [137.0]


BASIS = [[1, 55.0, 176.0, 120.0], [2, 58.0, 174.0, 116.0]]


def test_a_sweep_of_an_unknown_axis_is_reported(tmp_path):
    lists = small(tmp_path, BASIS, [[1, 176.0, 120.0, 1]])
    lists[1]["sweep_ppm"] = {"15N": 28}
    with pytest.warns(DataWarning, match=r's.tsv: `sweep_ppm` of "15N" is not used.* CO, N'):
        build(tmp_path, lists)


@pytest.mark.parametrize(
    ("basis", "rows", "name", "message"),
    [
        (BASIS, [[1, 176, 120.1, 1], [7, 174, 116.1, 1]], "CACONCACON", 's.tsv, line 3: .* id "7"'),
        (
            BASIS,
            [[1, 176.0, 120.1, 1]],
            "HNCACON",
            "s.tsv, line 2: 176 ppm does not fit the H axis",
        ),
        (BASIS, [[1, 176.0, 120.1, 1]], "NCOCANCONNH", "s.tsv: .* fixed on H, CO, N"),
        ([*BASIS, BASIS[0]], [[1, 176.0, 120.1, 1]], "CACONCACON", "b.tsv, line 4: .* line 2"),
    ],
)
def test_bad_lists_are_named(tmp_path, basis, rows, name, message):
    with pytest.raises(InputError, match=message):
        build(tmp_path, small(tmp_path, basis, rows, name))


def test_sections_need_their_basis(tmp_path):
    with pytest.raises(InputError, match="no basis list"):
        build(tmp_path, small(tmp_path, BASIS, [[1, 176.0, 120.0, 1]])[1:])


def test_a_full_list_of_another_sample_is_refused(tmp_path):
    lists = dataset(tmp_path, "CACON", "CACONCACON", full=True)
    write(tmp_path / "basis.tsv", "id CA CO N", BASIS)
    with pytest.raises(InputError, match=r"CACONCACON\.tsv, line \d+: this peak lies at no basis"):
        build(tmp_path, lists)


def test_one_wild_peak_is_left_out_with_a_warning(tmp_path):
    lists = dataset(tmp_path, "CACON", "CACONCACON")
    clean = build(tmp_path, lists)
    with (tmp_path / "CACONCACON.tsv").open("a") as file:
        file.write("130.0\t120.0\t5\t1.0\n")
    with pytest.warns(DataWarning, match=r"CACONCACON\.tsv, line 57"):
        assert build(tmp_path, lists) == clean


def test_a_wild_peak_of_a_full_list_makes_no_spin_system(tmp_path):
    lists = dataset(tmp_path, "CACON", "CACONCACON", full=True)[1:]
    with (tmp_path / "CACONCACON.tsv").open("a") as file:
        file.write("176.0\t120.0\t55.0\t130.0\t120.0\t1.0\n")
    with pytest.warns(DataWarning, match="left out"):
        assert len(build(tmp_path, lists)) == len(ROOTS)


def test_the_check_finds_lists_without_a_link(tmp_path, problems):
    lists = dataset(tmp_path, "CACON", "HCBCACON")
    settings = Settings.model_validate({"peak_lists": lists, "sequence": "s"})
    (problem,) = problems(settings, tmp_path, list_checks)
    assert "basis.tsv, HCBCACON.tsv: these lists give no sequential link" in problem


def selected(letters, offsets=(-1,), height=1.0, moved=0.0):
    chosen = [i for i in ROOTS if any(SEQUENCE.type_of(i + o) in letters for o in offsets)]
    return [[TRUE[i - 1, "C"] + moved, TRUE[i, "N"], height] for i in chosen]


def with_list(folder, rows, **entry):
    if rows is not None:
        write(folder / "sel", "CO N height", rows)
    lists, entry = dataset(folder, "CACON"), {"experiment": "CON", "file": "sel"} | entry
    return {int(s.id): s for s in build(folder, lists, selective=[entry])}


def test_con_lists_mark_their_types_whatever_their_referencing(tmp_path):
    systems = with_list(tmp_path, selected("AESKTD", moved=0.25), residues="AESKTD")
    marked = {i for i, system in systems.items() if support(system, "A") > 1}
    assert marked == {i for i in ROOTS if SEQUENCE.type_of(i - 1) in "AESKTD"}
    assert support(systems[9], "A") < -2


def test_an_nco_peak_needs_only_one_of_the_two_residues(tmp_path):
    systems = with_list(tmp_path, selected("A", (-1, 0)), residues="A", experiment="(ca)nco")
    assert [e.either for i in (5, 6) for e in systems[i].evidence] == [True, True]
    assert max(support(systems[10], "A"), support(systems[10], "A", 0)) < -2


def test_a_leak_of_opposite_sign_marks_its_own_type(tmp_path):
    rows = selected("E") + selected("D", height=-0.4)
    systems = with_list(tmp_path, rows, residues="E", inverted_leaks="D", leaks="Q")
    assert support(systems[3], "D") > 2 > -2 > support(systems[3], "E")
    assert support(systems[7], "E") > support(systems[7], "Q") > 2 > support(systems[7], "D")
    with pytest.warns(DataWarning, match="inverted_leaks"):
        assert support(with_list(tmp_path, rows, residues="E")[3], "E") == 0


def test_a_peak_between_two_basis_peaks_supports_each_less(tmp_path):
    far = [[k, 55.0, 170.0 + k, 110.0 + k] for k in range(3, 9)]
    lists = small(tmp_path, [[1, 55.0, 176.0, 120.0], [2, 60.0, 176.01, 120.02], *far], [])[:1]
    write(tmp_path / "sel", "CO N", [[176.0, 120.01], [173.0, 113.0]])
    systems = build(
        tmp_path, lists, selective=[{"experiment": "CON", "residues": "A", "file": "sel"}]
    )
    assert 0 < support(systems[1], "A") < support(systems[2], "A") - 2


@pytest.mark.parametrize(
    ("rows", "message"), [([], "without peaks"), ([[168.0, 99.0, 1]], "not used")]
)
def test_a_selective_list_that_says_nothing_is_left_out(tmp_path, rows, message):
    with pytest.warns(DataWarning, match=message):
        assert not any(s.evidence for s in with_list(tmp_path, rows, residues="A").values())


def test_a_selective_spectrum_stands_in_for_its_list(tmp_path):
    carbon, nitrogen = np.linspace(181, 160, 512), np.linspace(142, 104, 512)
    values = np.random.default_rng(0).normal(size=(512, 512))
    for c, n, _ in [*selected("AK"), (161.0, 120.0, 1)]:
        values += 80 * np.outer(
            np.exp(-(((nitrogen - n) / 0.15) ** 2)), np.exp(-(((carbon - c) / 0.05) ** 2))
        )
    axes = Axis(512, 142, -38 / 511, 70.9, "N"), Axis(512, 181, -21 / 511, 176.0, "CO")
    write_pipe(tmp_path / "sel", Spectrum(values.astype(np.float32), *axes))
    with pytest.warns(DataWarning, match=r"^sel: a shift is out of range"):
        systems = with_list(tmp_path, None, residues="AK")
    assert {i for i, system in systems.items() if support(system, "A") > 1} == {5, 6, 16, 24, 26}


@pytest.mark.parametrize("entry", [{"experiment": "HSQC"}, {"residues": ""}, {"leaks": "A"}])
def test_a_selective_entry_must_make_sense(entry):
    with pytest.raises(ValidationError):
        Settings.model_validate(
            {"selective": [{"experiment": "CON", "residues": "A", "file": "f"} | entry]}
        )
