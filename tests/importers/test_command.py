import json
import subprocess
import sys

import pytest

# Setting up each item once costs 80, and holding 20 * 2 + 25 * 0.8. A second setup for either costs more than it saves.
TRIGEIRO = "2 3\n1\n100\n1.00 2.00 10. 50.\n1.00 0.80 20. 30.\n10 0\n20 15\n0 25\n"
# The example of CSPLib problem 58, whose optimum is 10.
PIGMENT = "5\n2\n0 1 0 0 1\n1 0 0 0 1\n2\n0 5\n3 0\n10\n"


@pytest.fixture
def lsdsl(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-c", "from lsdsl.cli import main; main()", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(("kind", "text", "optimum"), [("trigeiro", TRIGEIRO, 140), ("pigment", PIGMENT, 10)])
def test_an_imported_model_has_the_known_optimum(lsdsl, tmp_path, kind, text, optimum):
    name = "odd\nhorizon 9"
    (tmp_path / name).write_text(text)
    assert lsdsl("import", kind, name, "-o", "m.lsm").returncode == 0
    assert lsdsl("import", kind, name).stdout == (tmp_path / "m.lsm").read_text()
    assert json.loads(lsdsl("solve", "m.lsm", "-O0", "--json").stdout)["objective"] == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("kind", "output", "message"),
    [("pigment", "m.lsm", "data:1:1"), ("trigeiro", "data", "being imported"), ("trigeiro", "no/m", "cannot write")],
)
def test_a_refusal_loses_nothing(lsdsl, tmp_path, kind, output, message):
    files = {"data": TRIGEIRO, "m.lsm": "horizon 1"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    result = lsdsl("import", kind, "data", "-o", output)
    assert result.returncode == 2
    assert message in result.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files
