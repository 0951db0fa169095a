"""Reports in a real browser: sorting, filtering, choosing, and fitting a phone or a sheet of paper."""

import json
import os

import numpy as np
import pandas as pd
import pytest

from mse.pages.page import Section, write_page

from ..support import NO_BROWSER
from .browser import CHROMIUM, Browser
from .support import HOSTILE

pytestmark = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason=NO_BROWSER)
TABLE = "document.querySelector('[data-sortable]')"
#: The width of an A4 sheet within its margins, in CSS pixels.
PAPER = 688


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    started = Browser(tmp_path_factory.mktemp("profile"))
    yield started
    started.close()


def column(browser, number=0):
    """The text of one column of the first table, in the rows that can be seen."""
    rows = f"[...{TABLE}.querySelector('tbody').rows].filter(row => row.checkVisibility())"
    return browser.evaluate(f"{rows}.map(row => row.cells[{number}].firstChild?.data ?? '')")


def click(browser, element):
    """With the mouse, so it fails if the element is hidden or covered."""
    box = browser.evaluate(
        f"(e => (e.scrollIntoView({{block: 'center'}}), e.getClientRects()[0].toJSON()))({element})"
    )
    at = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
    for kind in ("mousePressed", "mouseReleased"):
        browser.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **at)


def sort_by(browser, heading):
    buttons = f"[...{TABLE}.querySelectorAll('th button')]"
    click(browser, f"{buttons}.find(x => x.textContent == {json.dumps(heading)})")


@pytest.mark.parametrize("width", [1280, 390])
def test_the_performance_table_sorts_and_filters(browser, loop_page, width):
    browser.open(loop_page, width=width)
    assert column(browser) == ["steady", "light", HOSTILE, "no_fishing"]
    sort_by(browser, "Average catch")
    assert column(browser) == ["no_fishing", "light", "steady", HOSTILE]
    sort_by(browser, "Average catch")
    assert column(browser) == [HOSTILE, "steady", "light", "no_fishing"]
    click(browser, f"{TABLE}.querySelector('[type=checkbox]')")
    assert column(browser) == ["steady", "light", "no_fishing"]
    click(browser, f"{TABLE}.querySelector('[type=search]')")
    browser.call("Input.insertText", text="LIGHT")
    assert column(browser) == ["light"]
    assert browser.evaluate(f"{TABLE}.querySelector('output').value") == "1 of 4 rows are shown."


def test_numbers_sort_as_numbers_with_blanks_last(browser, tmp_path):
    table = pd.DataFrame({"name": list("abcdef"), "x": [10.0, np.nan, -2.0, 9.0, 1e-7, -30.0]})
    browser.open(write_page(tmp_path / "page.html", "", "", [Section("", tables=[table])]))
    sort_by(browser, "x")
    assert column(browser) == list("fcedab")
    sort_by(browser, "x")
    assert column(browser) == list("adecfb")


def test_any_two_metrics_can_be_drawn_on_axes_that_end_at_1(browser, looped, loop_page):
    browser.open(loop_page)
    for number, choice in enumerate(
        ["Years without overfishing", "Chance of steady catches", "sigma r 0.2"]
    ):
        browser.evaluate(
            f"(menu => (menu.value = '{choice}', menu.dispatchEvent(new Event('input', {{bubbles: true}}))))"
            f"(document.querySelectorAll('select')[{number}])"
        )  # fmt: skip

    def drawn(selector, what="x.textContent"):
        return browser.evaluate(
            f"[...document.querySelectorAll('svg {selector}')].map(x => {what})"
        )

    assert drawn(".y") == drawn(".x")[:6] == ["0%", "20%", "40%", "60%", "80%", "100%"]
    left, right = drawn(".x", "+x.getAttribute('x')")[0:6:5]
    shares = (np.array(drawn(".point", "+x.getAttribute('x')")) - left) / (right - left)
    table = looped.summary().query("metric == 'PNOF' and sigma_r == 0.2")
    assert drawn(".name") == [x if len(x) <= 28 else f"{x[:27]}…" for x in table["procedure"]]
    assert shares == pytest.approx(table["value"].to_numpy(), abs=1e-4)
    assert drawn(".point", "x.firstChild.data") == ["●", "✖", "●", "●"]


def test_a_page_asks_for_nothing_and_markup_in_names_stays_text(browser, loop_page):
    browser.open(loop_page)
    sort_by(browser, "Procedure")
    asked = [event["request"]["url"] for event in browser.heard("Network.requestWillBeSent")]
    assert [url for url in asked if not url.startswith("data:")] == [loop_page.as_uri()]
    # The page's own policy would block a request or a stranger's script, and log that it had.
    assert not browser.heard("Log.entryAdded") + browser.heard("Runtime.exceptionThrown")
    assert (
        browser.evaluate("document.querySelectorAll('[onerror], img:not([src^=data])').length") == 0
    )
    assert HOSTILE in column(browser)
    assert HOSTILE in browser.evaluate("document.querySelector('.findings').innerText")


def test_without_scripts_the_findings_figures_and_tables_are_there(browser, loop_page):
    browser.open(loop_page, scripts=False)
    assert browser.evaluate("document.querySelectorAll('button, input, select').length") == 0
    assert "clearly meet" in browser.evaluate("document.querySelector('.findings').innerText")
    assert browser.evaluate("[...document.images].filter(x => x.naturalWidth).length") == 8
    assert len(column(browser)) == 4


@pytest.mark.parametrize(("width", "media"), [(390, "screen"), (PAPER, "print"), (1280, "screen")])
def test_nothing_is_off_the_edge_or_in_a_scroll_box(browser, loop_page, tmp_path, width, media):
    tables = [
        pd.DataFrame({f"{word}{n}": [-1234.5678, 0.1] for n in range(count)})
        for word in ("x", "WWWW_MMMM", "鱈鱈 鱈")
        for count in range(1, 22, 3)
    ]
    tables.append(pd.DataFrame({"W" * 90: ["m" * 300], "prose": ["some words " * 40]}))
    wide = write_page(tmp_path / "wide.html", "W" * 200, "", [Section("", tables=tables)])
    for page in (loop_page, wide):
        browser.open(page, width=width, media=media)
        browser.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
        assert browser.evaluate("document.documentElement.scrollWidth") <= width
        boxes = "[...document.querySelectorAll('.table, td, th')]"
        assert (
            browser.evaluate(f"{boxes}.filter(x => x.scrollWidth > x.clientWidth + 1).length") == 0
        )
