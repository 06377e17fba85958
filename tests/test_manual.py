"""The manual's models and the examples solve, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

from lsdsl.language import load, load_text
from lsdsl.pipeline import PASSES
from tests.support import solve

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("examples/**/*.md"))]


def whole_models(page):
    blocks = re.findall(r"^```lsm\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [block for block in blocks if re.search(r"^horizon ", block, re.M)]


MODELS = {f"{page.stem}-{n}": (page, text) for page in PAGES for n, text in enumerate(whole_models(page), 1)}


@pytest.mark.parametrize(("page", "text"), MODELS.values(), ids=MODELS)
def test_a_model_in_the_manual_solves(page, text, tmp_path):
    for name, rows in re.findall(r"^```csv (\S+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
        (tmp_path / name).write_text(rows, encoding="utf-8")
    loaded = load_text(text, folder=tmp_path)
    outcome = solve(loaded.plant, gap=1e-4)
    assert not loaded.warnings
    assert outcome.status == ("infeasible" if page.stem == "no-plan" else "optimal")
    if stated := re.search(r"# The best plan costs ([\d.]*\d)", text):
        assert outcome.objective == pytest.approx(float(stated[1]))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert heading in [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles]


def test_every_pass_is_in_the_manual():
    text = (ROOT / "docs/passes.md").read_text(encoding="utf-8")
    assert [step.name for step in PASSES if f"`{step.name}`" not in text] == []


def test_the_demo_is_solved_to_optimality():
    loaded = load(ROOT / "examples/bicycles/bicycles.lsm")
    assert not loaded.warnings
    outcome = solve(loaded.plant, gap=1e-4)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(9423.52, rel=1e-4))
