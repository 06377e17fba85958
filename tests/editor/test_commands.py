import json
import re
import subprocess
import sys
from importlib.resources import files

import pytest

from lsdsl.diagnostics import ModelError
from lsdsl.editor.formatting import reformatted
from lsdsl.editor.starting import copy_starter, starters
from lsdsl.language import load
from lsdsl.language.schema import BLOCKS, FUNCTIONS, LISTS, QUANTITIES, STATEMENTS


def lsdsl(*arguments, **options):
    command = [sys.executable, "-c", "from lsdsl.cli import main; main()", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def test_fmt_checks_then_rewrites_and_leaves_a_broken_file(tmp_path):
    good, broken = tmp_path / "good.lsm", tmp_path / "broken.lsm"
    good.write_text("horizon  2")
    assert (lsdsl("fmt", "--check", tmp_path).returncode, good.read_text()) == (3, "horizon  2")
    broken.write_text("horizon  [")
    done = lsdsl("fmt", tmp_path)
    assert (done.returncode, good.read_text(), broken.read_text()) == (2, "horizon 2\n", "horizon  [")
    assert "broken.lsm:1:" in done.stderr


def test_fmt_filters_standard_input():
    assert lsdsl("fmt", "-", input="item A{demand=1}").stdout == "item A { demand = 1 }\n"


def test_init_writes_a_model_and_overwrites_nothing(tmp_path):
    assert lsdsl("init", tmp_path / "new", "--starter", "tables").returncode == 0
    (tmp_path / "new/plant.lsm").unlink()
    (tmp_path / "new/orders.csv").write_text("mine")
    with pytest.raises(ModelError, match="exists already"):
        copy_starter("tables", tmp_path / "new")
    assert (tmp_path / "new/orders.csv").read_text() == "mine"
    assert not (tmp_path / "new/plant.lsm").exists()


@pytest.mark.parametrize("name", starters())
def test_a_starter_is_formatted_and_loads(tmp_path, name):
    model = copy_starter(name, tmp_path / "mine.lsm")[0]
    assert reformatted(model) is None
    assert load(model).plant.items


def test_the_textmate_grammar_knows_every_word():
    grammar = json.loads(files("lsdsl_grammar").joinpath("lsm.tmLanguage.json").read_text("utf-8"))
    patterns = [re.compile(rule["match"]) for rule in grammar["patterns"] if "match" in rule]
    uses = [f"{word} x" for word in {*BLOCKS, *STATEMENTS} - {"model"}]
    uses += [*LISTS, *(f"{word}(" for word in FUNCTIONS), *(f"{word}[" for word in QUANTITIES)]
    assert [use for use in uses if not any(pattern.match(use) for pattern in patterns)] == []
    assert not any(pattern.match("cola x") for pattern in patterns)
