"""The page as headless Chromium shows it."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from lsdsl.language import load
from lsdsl.report.gantt import gantt_lanes
from lsdsl.report.page import write_page
from lsdsl.report.tables import ResultTable, result_tables
from lsdsl.saved.checking import check_saved
from lsdsl.saved.format import read_saved
from tests.report.samples import AWKWARD, written
from tests.support import solve_text

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync", "--enable-logging=stderr", "--dump-dom",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]  # fmt: skip
HELPERS = """
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((element) => element.textContent);
function type(selector, text) {
  all(selector)[0].value = text;
  all(selector)[0].dispatchEvent(new Event("input"));
}
"""
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")


def shown(page):
    command = [CHROMIUM, *FLAGS, f"--user-data-dir={page.parent / 'profile'}", page.as_uri()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True)
    assert not [line for line in done.stderr.splitlines() if "CONSOLE" in line]
    assert '<body data-ready="true"' in done.stdout
    return done.stdout


def asked(page, body):
    """What a function returns in the page. The page's policy would block the script, and so anything smuggled in."""
    text = re.sub(r"<meta http-equiv[^>]*>", "", page.read_text(encoding="utf-8"))
    script = f"<script>{HELPERS} document.body.dataset.answer = JSON.stringify((() => {{ {body} }})())</script>"
    page.write_text(text.replace("</body>", f"{script}</body>"), encoding="utf-8")
    return json.loads(html.unescape(re.search(r'<body data-ready="true" data-answer="([^"]*)">', shown(page))[1]))


@needs_chromium
def test_names_stay_text(awkward, tmp_path):
    answer = asked(
        written(awkward, tmp_path / "plan.html"),
        "return [texts('h1'), texts('#tables td:first-child'), all('img, script').length, window.broken]",
    )
    assert answer == [AWKWARD[:1], AWKWARD, 3, None]


@needs_chromium
def test_a_thousand_items_are_drawn_a_page_at_a_time(large, tmp_path):
    script = """
    const answer = { elements: all("*").length, first: texts("#stock h3 :first-child")[0] };
    type("#stock input", "777");
    answer.found = texts("#stock h3 :first-child");
    const before = texts("#gantt .controls span")[0];
    all("#gantt [aria-label=Later]")[0].click();
    answer.moved = before !== texts("#gantt .controls span")[0];
    all("#tables th button").find((button) => button.textContent === "quantity").click();
    all("#tables th button").find((button) => button.textContent.startsWith("quantity")).click();
    answer.largest = texts("#tables td")[0];
    return answer;
    """
    answer = asked(written(large, tmp_path / "plan.html"), script)
    assert answer.pop("elements") < 6000
    assert answer == {"first": "All 1,000 items", "found": ["777"], "moved": True, "largest": "1000"}


@needs_chromium
def test_every_chart_is_drawn_under_the_pages_own_policy(tmp_path):
    model = Path(__file__).parent / "plans/format_1/site.lsm"
    outcome = check_saved(load(model).plant, read_saved(model.with_suffix(".json")))
    columns = {"item": "text", "period": "period", "low": "number", "median": "number", "high": "number"}
    extra = {
        "stock_fan": ResultTable("stock_fan", "Fan", columns, [(outcome.plant.items[0].name, 1, -1, 2, 5)]),
        "progress": ResultTable("progress", "Progress", {}, [(0.1, None, 5), (0.2, 9, 5), (1, 7, 7)]),
    }
    write_page(outcome, result_tables(outcome) | extra, tmp_path / "plan.html")
    page = shown(tmp_path / "plan.html")
    sections = re.findall(r'<section class="card" id="(\w+)"', page)
    assert sections == [
        "exceptions",
        "actions",
        "costs",
        "progress",
        "grid",
        "gantt",
        "load",
        "stock",
        "routes",
        "tables",
    ]
    assert all(f'class="{mark}' in page for mark in ("fan", "setup", "run", "outage", "heat"))
    assert "Units by cycle time" in page and "NaN" not in page


def test_the_page_refers_to_nothing_outside_itself(awkward, tmp_path):
    text = written(awkward, tmp_path / "plan.html").read_text(encoding="utf-8")
    assert re.findall(r'<(?:link|script|img)[^>]*(?:href|src)="([^"]*)', text) == ["data:,"]
    assert "default-src 'none'" in text and "@import" not in text


def test_gantt_bars_are_placed_by_period_whatever_the_capacities():
    outcome = solve_text("""
    horizon 3
    resource line { capacity = [50, 0, 10]; setups = carry_over }
    resource oven { capacity = 100 }
    item A { demand = [40, 0, 10]; holding_cost = 1 }
    item B { demand = [0, 30, 0]; holding_cost = 1 }
    make A on line { time = 1; setup_time = 10 }
    make B on oven { time = 2; setup_time = 20 }
    """)
    assert {lane.resource: [bar[:3] for bar in lane.bars] for lane in gantt_lanes(outcome)} == {
        "line": [(0, 0.2, "setup"), (0.2, 1, "run"), (2, 3, "run")],
        "oven": [(1, 1.2, "setup"), (1.2, 1.8, "run")],
    }
