import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDERS = {"lsdsl": "lsdsl", "grammar": "lsdsl_grammar", "backends/lsdsl_backends": "lsdsl_backends"}
SOLVE_FROM = """
import sys
sys.path.insert(0, sys.argv.pop(1))
import lsdsl.cli, lsdsl_backends, lsdsl_grammar
assert all(module.__file__.startswith(sys.path[0]) for module in (lsdsl, lsdsl_backends, lsdsl_grammar))
lsdsl.cli.main()
"""


def test_the_wheel_holds_every_file_and_works_outside_the_checkout(tmp_path):
    source, unpacked = tmp_path / "source", tmp_path / "unpacked"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    wanted = {
        f"{package}/{file.relative_to(source / folder).as_posix()}"
        for folder, package in FOLDERS.items()
        for file in (source / folder).rglob("*.*")
    }
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-P", "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert wanted - set(wheel.namelist()) == set()
        wheel.extractall(unpacked)
    (tmp_path / "one.lsm").write_text("horizon 1; item A { demand = 2 }; buy A { unit_cost = 3 }")
    command = [sys.executable, "-c", SOLVE_FROM, unpacked, "solve", "one.lsm", "-o", "plan.html"]
    assert "verified" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
