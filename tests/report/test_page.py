import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.model.backbone import BackboneSummary, Linking
from spinloom.model.fold import FoldSummary
from spinloom.model.plan import plan_steps
from spinloom.model.settings import Settings
from spinloom.model.spin_system import Placement
from spinloom.report import contours
from spinloom.report.page import build_sections, render_page
from spinloom.report.plot import Plot, padded, ticks
from spinloom.report.run import Run
from spinloom.report.sections import methods
from spinloom.report.summary import summarise
from spinloom.report.svg import tag
from spinloom.report.wording import stretches


def sections_of(run):
    return {section.anchor: section for section in build_sections(run, summarise(run))}


def page_of(run):
    return render_page(run, list(sections_of(run).values()))


def only(run, fields, **config):
    settings = Settings.model_validate(config)
    plan = plan_steps(settings, run.catalogue)
    return Run(
        settings, run.catalogue, plan, **{name: getattr(run, name) for name in fields.split()}
    )


def test_a_full_run_has_every_section(full_run):
    anchors = "summary assignment decisions hsqc profile links side-chains contacts fold pcs-1"
    assert list(sections_of(full_run)) == [*anchors.split(), "methods"]


def test_a_run_from_noesy_lists_shows_claims_and_both_agreements(noesy_run, hostile):
    sections, text = sections_of(noesy_run), summarise(noesy_run).text()
    assert list(sections) == [
        "summary",
        "assignment",
        "hsqc",
        "side-chains",
        "noes",
        "fold",
        "methods",
    ]
    assert sections["noes"].plots["noe_map"].count(": 1 peak<") == 2
    assert "<td>61%</td><td>50%</td>" in sections["fold"].body
    assert "1 of 2 NOESY cross peaks" in text and f"{hostile} explains 61%" in text
    assert hostile not in page_of(noesy_run)


LISTS = [{"experiment": "HNCACB", "file": "a.list"}]


@pytest.mark.parametrize(
    ("fields", "config", "anchors", "advice"),
    [
        ("", {}, "", "spinloom init"),
        ("peaks plane profile", {"hsqc": "a"}, "hsqc profile", "Give a `sequence`"),
        ("paramagnetic", {}, "pcs-1", "more peaks"),
        ("systems", {"peak_lists": LISTS}, "assignment", "Give a `sequence`"),
        (
            "sequence systems placements shifts linking curves backbone",
            {"peak_lists": LISTS, "sequence": "s"},
            "assignment decisions hsqc links",
            "results/export",
        ),
    ],
)
def test_only_the_stages_that_ran_have_sections(full_run, fields, config, anchors, advice):
    run = only(full_run, fields, **config)
    assert list(sections_of(run)) == ["summary", *anchors.split(), "methods"]
    assert advice in summarise(run).text()
    assert "left out: no " in page_of(run)


def test_a_run_that_assigned_nothing(full_run):
    nothing = replace(
        only(full_run, "sequence"),
        settings=full_run.settings,
        plan=full_run.plan,
        linking=Linking([], [], {}),
        backbone=BackboneSummary("global", 0, 11, 0, 0, 0.01, {}, {}),
        fold=FoldSummary("not calculated", "No restraints."),
    )
    text = summarise(nothing).text()
    assert "0 of 11" in text
    assert "Check that `sequence`" in text
    assert "No restraints." in page_of(nothing)


def test_summary_states_findings_doubts_and_next_steps(full_run, hostile):
    summary = summarise(full_run)
    found, doubtful, next_steps = re.split(r"^(?:Doubtful|Next)\n", summary.text(), flags=re.M)
    assert "10 of 11 assignable residues" in found
    assert "2 amide contacts" in found
    for doubt in (hostile, "below 0.95: D5.", "Not assigned: G11.", "Fold undetermined"):
        assert doubt in doubtful
    assert "CA +2.6" in next_steps
    assert summary.values.items() >= {"assigned": 10, "confident": 9, "tensors": 1}.items()


def test_the_summary_counts_what_the_tables_list(full_run):
    noise = [replace(full_run.systems[-1], id=f"s{k}", existence=0.2) for k in (20, 21)]
    faint = [Placement(-1, "s20", 0, 0.01), Placement(11, "s10", 0, 0.3)]
    run = replace(
        full_run, systems=full_run.systems + noise, placements=full_run.placements + faint
    )
    text, body = summarise(run).text(), sections_of(run)["assignment"].body
    listed = {
        title: re.findall(r"<tr>\s*<td><button[^>]*>(.*?)<", rows)
        for title, rows in re.findall(r"(?s)<(?:h3|summary)>(\d.*?)<(.*?)</table>", body)
    }
    assert listed == {
        "2 doubtful residues": ["D5", "G11"],
        "1 spin system with no place": ["@10"],
        "2 spin systems left aside as probable side chains or noise": ["@20", "@21"],
    }
    assert "the 2 doubtful residues" in text and "1 spin system found no place" in text
    assert "M-1: not assigned" in body


def test_user_text_stays_text_and_nothing_is_fetched(full_run):
    elements = []

    class Collector(HTMLParser):
        def handle_starttag(self, name, attributes):
            elements.append((name, dict(attributes)))

    Collector().feed(page_of(full_run))
    assert [name for name, _ in elements if name in ("script", "img")] == ["script", "script"]
    links = [found[key] for _, found in elements for key in ("src", "href") if key in found]
    assert all(link.startswith(("#", "data:")) for link in links)
    ids = [found["id"] for _, found in elements if "id" in found]
    assert len(ids) == len(set(ids))


def test_plots_are_whole_svg_files_with_safe_names(full_run):
    plots = {k: v for section in sections_of(full_run).values() for k, v in section.plots.items()}
    assert {"hsqc", "nmr_profile", "sequence", "links", "contacts", "bundle"} <= set(plots)
    for name, drawing in plots.items():
        assert re.fullmatch(r"\w+", name)
        assert ElementTree.fromstring(drawing).tag == "{http://www.w3.org/2000/svg}svg"
        assert not re.search(r"\b(nan|inf)\b", drawing)


def test_a_right_handed_helix_is_drawn_right_handed(full_run):
    bonds = re.findall(
        r'd="M(\S+) (\S+)L(\S+) ([^M]+)M[^>]*data-depths="(\S+) (\S+) ',
        sections_of(full_run)["fold"].plots["bundle"],
    )
    following = {(a, b, e): (c, d, f) for a, b, c, d, e, f in bonds}
    chain = list(set(following) - set(following.values()))
    while chain[-1] in following:
        chain.append(following[chain[-1]])
    # x to the right, y down and z away from the viewer are right-handed axes.
    assert np.linalg.det(np.diff(np.array(chain[:4], float), axis=0)) > 0


def test_contours_of_noise_cannot_swell_the_page(full_run, monkeypatch):
    monkeypatch.setattr(contours, "MOST_VERTICES", 2000)
    spectrum = full_run.plane.spectrum
    noise = 10 * np.random.default_rng(0).normal(size=spectrum.intensities.shape)
    plot = Plot("noise", (9.5, 6.6), (130, 104), ("H", "N"), (500, 500))
    assert contours.draw_contours(plot, replace(spectrum, intensities=noise), 2.0) > 10
    assert len(plot.svg()) < 25_000


@given(st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"])))
def test_any_text_survives_as_content_and_attribute(text):
    element = ElementTree.fromstring(tag("text", text, title=text))
    assert (element.text or "", element.get("title")) == (text, text)


@given(st.lists(st.integers(-(10**6), 10**6).map(lambda value: value / 1000), max_size=4))
def test_ticks_lie_in_their_span(values):
    low, high = padded(values)
    found = ticks((low, high), 6)
    assert 2 <= len(found) <= 10
    assert all(low - 1e-9 <= value <= high + 1e-9 for value in found)


def test_no_spin_system_is_shown_by_an_id_that_reads_as_a_residue(full_run):
    text = re.sub(r"(?s)<script.*?</script>|<[^>]*>", " ", page_of(full_run))
    assert re.search(r"@4\s+at V4", text)
    assert not re.search(r"\bs\d\d?\b", text)


def test_each_paper_is_cited_once_and_only_for_what_ran(full_run):
    everything = methods.section(full_run).body
    assert everything.count("fast correlation approach") == 1
    assert "PRODECOMP and SHABBA: Staykova, Fredriksson, Bermel and Billeter 2008." in everything
    profile = methods.section(only(full_run, "peaks plane profile", hsqc="a")).body
    assert re.findall("<li>(.*?):", profile) == ["NMR-Profile", "Reading spectra", "Workflow"]


def test_stretches():
    assert stretches([9, 1, 2, 3, 5, 6, 20, 21], str, most=3) == "1 to 3, 5, 6, 9 and 2 more"


@pytest.mark.parametrize(
    ("method", "disordered", "cited"),
    [("global", True, False), ("greedy", False, False), ("greedy", True, True)],
)
def test_tsar_is_cited_only_where_its_rules_ran(full_run, method, disordered, cited):
    run = full_run
    options = run.settings.assignment.model_copy(update={"method": method})
    settings = run.settings.model_copy(update={"assignment": options, "disordered": disordered})
    assert ("Piai 2016" in methods.section(replace(run, settings=settings)).body) == cited


def test_the_summary_tells_what_was_set_aside(full_run):
    height, first = full_run.profile.median_height, replace(full_run.peaks[0], kind="artifact")
    aside = [
        replace(first, id=901, snr=height, note="axial"),
        replace(first, id=902, snr=height / 10, note="axial"),
        replace(first, id=903, snr=height / 10, note="weak"),
    ]
    amides = [peak for peak in full_run.peaks if peak.kind != "artifact"]
    faint = replace(full_run.components[0], id=999, peak=None)
    text = summarise(replace(full_run, peaks=amides + aside, components=[faint])).text()
    assert "Set aside 3 more peaks of the HSQC (2 axial, 1 weak)" in text
    assert "as tall as an amide: HSQC peak 901." in text
    assert "Set aside 1 faint component without" in text
