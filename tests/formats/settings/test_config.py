import re

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.model.errors import DataWarning, InputError

CONFIG = """\
sequence: protein.fasta
first_residue: -2
disordered: yes
projections:
  - experiment: HNCO
    table: hnco/planes.tsv
    axes:
      N: {carrier_ppm: 118.5, sweep_ppm: 3e1}
"""


def test_ways_of_saving(write, saved_as):
    write("", "protein.fasta"), write("", "hnco/planes.tsv")
    settings = load_settings(write(saved_as(CONFIG), "config.yaml"))
    assert (settings.sequence, settings.first_residue, settings.disordered) == (
        "protein.fasta",
        -2,
        True,
    )
    (entry,) = settings.projections
    assert entry.table == "hnco/planes.tsv"
    assert [(a.carrier_ppm, a.sweep_ppm) for a in entry.axes.values()] == [(118.5, 30)]


def test_yaml_traps_do_not_change_values(write):
    settings = load_settings(write("hsqc: 010\nfirst_residue: 010\nsequence: no\ndisulfides:\n"))
    assert (settings.hsqc, settings.first_residue, settings.sequence) == ("010", 10, "no")


def test_decimal_comma_and_shared_axes(write):
    text = CONFIG.replace("axes:", "axes: &axes").replace(
        "{carrier_ppm: 118.5, sweep_ppm: 3e1}", ""
    )
    text += "        carrier_ppm: 118,5\n        sweep_ppm: 30\n"
    text += "  - {experiment: HNCO, table: b, axes: {<<: *axes}}\n"
    assert [e.axes["N"].carrier_ppm for e in load_settings(write(text)).projections] == [118.5] * 2


def test_overrides_from_snakemake_are_text(write):
    peak = {"atoms": {"C": "CA(i)"}, "sign": "-1"}
    own = {"peak_lists": {"X": {"root": {"N": "N(i)"}, "peaks": [peak]}}}
    overrides = {"FIRST_RESIDUE": "7", "disordered": "false", "hsqc": 12, "experiments": own}
    settings = load_settings(write(CONFIG), overrides)
    assert (settings.first_residue, settings.disordered, settings.hsqc) == (7, False, "12")
    assert load_catalogue(settings).peak_lists["X"].peaks[0].sign == -1
    assert peak["sign"] == "-1"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sequence:", "sequnce:", r'line 1: "sequnce" is not a key. Did you mean `sequence`\?'),
        ("table:", "tabel:", r"line 6: .* in entry 1 of `projections`. Did you mean `table`\?$"),
        ("carrier_ppm", "carrier", "line 8: .*Did you mean `carrier_ppm`"),
        ("disordered", "sweep_ppm", "line 3: .*belongs under `axes`"),
        ("disordered: yes", "Sequence: b", "line 3: `Sequence` is given again, after line 1"),
        ("-2", "first", 'line 2: `first_residue` must be a whole number, but is "first"'),
        ("3e1", "0", "line 8: `axes.N.sweep_ppm` of entry 1 .* must be greater than 0"),
        ("118.5", "118,5", "line 8: .*write decimals with a point"),
        ("    table: hnco/planes.tsv\n", "", "line 5: `table` is missing"),
        ("sequence:", "sequence", r"(?s)line 1: is not valid YAML.*a colon and a space"),
        ("    table", "\ttable", r"(?s)line 6: .*not with tabs"),
        ("3e1}", "3e1", r"(?s)line 8: .*Close each"),
        ("yes", "&a [*a]", "nested too deeply"),
        ("yes", "[" * 2000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_faults(write, old, new, message):
    with pytest.raises(InputError, match=message):
        load_settings(write(CONFIG.replace(old, new)))


def test_all_problems_come_at_once(write):
    with pytest.raises(InputError, match=r"3 problems:\n.*line 9.*\n.*line 10.*\n.*line 11"):
        load_settings(write(CONFIG + "hsqx: a\nseed: -1\ndisordered: no\n"))


def test_guessed_code_page_is_reported(write):
    with pytest.warns(DataWarning, match="not in UTF-8"):
        settings = load_settings(write("report: {title: Protéine}\n".encode("cp1252")))
    assert settings.report.title == "Protéine"


def test_missing_config_points_to_init(tmp_path):
    with pytest.raises(InputError, match="spinloom init"):
        load_settings(tmp_path / "config.yaml")


@hypothesis_settings(max_examples=150)
@given(
    st.integers(0, len(CONFIG)), st.integers(0, 12), st.text(":-[]{},&*!|>'\"#%? \n1a", max_size=4)
)
def test_damage_is_located_or_spares_the_rest(tmp_path_factory, start, length, replacement):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_text(CONFIG[:start] + replacement + CONFIG[start + length :])
    try:
        settings = load_settings(path)
    except InputError as error:
        lines = [int(number) for number in re.findall(r"line (\d+):", str(error))]
        assert error.file == path
        assert lines and max(lines) <= path.read_text().count("\n") + 1
    else:
        if start > CONFIG.index("disordered"):
            assert (settings.sequence, settings.first_residue) == ("protein.fasta", -2)


def test_a_talos_table_is_found_under_its_name_on_windows(write):
    write("", "talos/pred.tab")
    assert load_settings(write("fold: {talos: TALOS\\Pred.tab}")).fold.talos == "talos/pred.tab"
