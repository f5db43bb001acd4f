"""The page in headless Chromium."""

from dataclasses import replace

import numpy as np
import pytest

from spinloom.model.spectrum import Axis, FittedPeak, Strips
from spinloom.report.page import build_sections, render_page
from spinloom.report.summary import summarise

webdriver = pytest.importorskip("selenium.webdriver", reason="needs selenium")


@pytest.fixture
def find(browser, full_run, tmp_path):
    """Finds elements in a freshly loaded report, whose console must stay empty."""
    path = tmp_path / "report.html"
    ids = [component.id for component in full_run.components]
    values = np.random.default_rng(1).standard_normal((len(ids), 64, 13), np.float32)
    values[:, 20, 5:8] = 30
    peaks = [FittedPeak(k, (8.0, 120.0, 55.0), 30.0) for k in ids]
    strips = Strips("HNCACB", Axis(64, 75.0, -1.0, label="C"), (0, 0, 0), peaks, ids, values)
    run = replace(full_run, strips=[strips])
    path.write_text(render_page(run, build_sections(run, summarise(run))), "utf-8")
    browser.get(path.as_uri())
    yield lambda selector: browser.find_element("css selector", selector)
    assert browser.get_log("browser") == []


def drag(browser, element, by):
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
    actions = webdriver.ActionChains(browser, duration=0)
    actions.click_and_hold(element).move_by_offset(*by).release().perform()


def test_a_click_shows_a_residues_evidence(find, hostile):
    assert find("h1").text == hostile
    assert not find("#detail").is_displayed()
    find('.cell[data-residue="5"]').click()
    text = find("#detail").text
    for part in ("Asp 5", "probability 0.700", "Val 4", "Alternatives", "@10", "0.25", hostile):
        assert part in text
    for drawing in ("C in HBHACBCACONH", "C against H", "C+H against C-H"):
        assert find(f'#detail svg[aria-label="{drawing}"] polyline').get_attribute("points")
    strips = '#detail svg[aria-label="Strips of HNCACB"]'
    assert {"V4", "D5"} <= set(find(strips).text.split())
    assert find(f"{strips} path[transform]").get_attribute("d")
    assert "55.00 ppm" in find(f"{strips} .fitted").get_attribute("textContent")
    assert find("#plot-hsqc .chosen").text == "D5"
    find('#detail [data-system="s10"]').click()
    assert find("#detail h2").text == "Spin system @10"
    assert find("#detail code").text == "s10"


def test_keys_step_through_all_residues_and_close(find):
    find('.cell[data-residue="-1"]').click()
    find("body").send_keys(webdriver.Keys.ARROW_RIGHT * 13)
    assert find("#detail h2").text == "Gly 11"
    find("body").send_keys(webdriver.Keys.ESCAPE)
    assert not find("#detail").is_displayed()


def test_a_drag_zooms_the_hsqc(browser, find):
    def spacing():
        first, second = (find(f'#plot-hsqc [data-residue="{i}"] circle').rect for i in (1, 2))
        return first["x"] - second["x"]

    before, ticks = spacing(), find("#plot-hsqc .ticks").text
    drag(browser, find("#plot-hsqc"), (200, 150))
    assert spacing() > 3 * before
    assert find("#plot-hsqc .ticks").text != ticks
    find('#hsqc button[title="Show all"]').click()
    assert spacing() == pytest.approx(before, abs=1)


def test_a_drag_turns_the_bundle(browser, find):
    before = find("#plot-bundle .bonds").rect
    drag(browser, find("#plot-bundle"), (120, 0))
    assert find("#plot-bundle .bonds").rect["width"] < 0.8 * before["width"]


def test_a_click_on_a_contact_lists_the_residues_noes(browser, noesy_run, hostile, tmp_path):
    path = tmp_path / "report.html"
    path.write_text(
        render_page(noesy_run, build_sections(noesy_run, summarise(noesy_run))), "utf-8"
    )
    browser.get(path.as_uri())
    browser.find_element("css selector", '#plot-restraints [data-residue="8"]').click()
    cells = [cell.text for cell in browser.find_elements("css selector", "#detail td")]
    assert cells == ["HA", f"{noesy_run.label(1)} H", "4.2", "0.97", f"{hostile} {hostile}"]
    assert browser.get_log("browser") == []
