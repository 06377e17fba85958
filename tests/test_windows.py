"""What Windows does otherwise, imitated on any system."""

import errno
import io
import os
import pathlib
import subprocess
import sys
import tempfile

import pytest

from lsdsl.cache import writable_cache_folder
from lsdsl.cli.streams import show
from lsdsl.diagnostics import ModelError
from lsdsl.language import load_text
from tests.cli.harness import SMALL, lsdsl

# Reports what a library that loads at that moment would find as standard input, and what the waiting thread reads.
WAITING = {
    "compiler": """
import runpy, threading
threading.Thread.start = lambda thread: report(*thread._args)
runpy.run_module("lsdsl.kernels.compiler", run_name="__main__")
""",
    "language server": """
from lsdsl.cli.editor import lsp
from lsdsl.editor.server import server
server.start_io = report
lsp()
""",
}
REPORT = """
import os
def report(pipe):
    print(os.read(0, 9), pipe.read(), flush=True)
    os._exit(0)
"""


@pytest.mark.parametrize("process", WAITING)
def test_no_thread_waits_on_standard_input_while_libraries_load(process):
    ran = subprocess.run([sys.executable, "-c", REPORT + WAITING[process]], input=b"hello", capture_output=True)
    assert ran.stdout.strip() == b"b'' b'hello'"


@pytest.fixture
def forbidden(tmp_path, monkeypatch):
    """A folder that `os.access` calls writable and that takes no file."""
    folder, real_open = tmp_path / "forbidden", os.open
    folder.mkdir()

    def guarded(path, *arguments, **options):
        if folder in pathlib.Path(path).parents:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return real_open(path, *arguments, **options)

    monkeypatch.setattr(os, "open", guarded)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("this would try 2**31 names"))
    return folder


@pytest.mark.parametrize("output", ["plan.json", "plan/"])
def test_a_forbidden_output_folder_is_refused_at_once(forbidden, tmp_path, output):
    (tmp_path / "small.lsm").write_text(SMALL)
    ran = lsdsl("solve", tmp_path / "small.lsm", "-o", f"{forbidden}/{output}")
    assert (ran.status, "Access is denied" in ran.err) == (2, True)


def test_a_forbidden_cache_is_not_handed_to_numba(forbidden, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(forbidden))
    assert writable_cache_folder("kernels") is None
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert list(writable_cache_folder("kernels").iterdir()) == []


@pytest.mark.parametrize(("chosen", "name"), [("", "茶é".encode()), ("cp1252", b"\\u8336\xe9")])
def test_redirected_output_keeps_every_name(tmp_path, chosen, name):
    model = tmp_path / "names.lsm"
    model.write_text("horizon 1\nitem 茶é { demand = 1 }\nmake 茶é { setup_cost = 1 }", "utf-8")
    start = "import sys; sys.stdout.reconfigure(encoding='cp1252'); from lsdsl.cli import main; main()"
    command = [sys.executable, "-c", start, "solve", model, "--threads", "1"]
    assert name in subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": chosen}).stdout


@pytest.mark.parametrize("number", [errno.EINVAL, errno.ENOSPC])
def test_a_closed_pipe_is_quiet_and_a_full_disk_is_not(tmp_path, monkeypatch, number):
    class Failing(io.TextIOWrapper):
        def write(self, text):
            raise OSError(number, os.strerror(number))

    with Failing(open(tmp_path / "out", "wb")) as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        if number == errno.EINVAL:
            show("plan")
            assert os.path.sameopenfile(stream.fileno(), os.open(os.devnull, os.O_WRONLY))
        else:
            with pytest.raises(OSError, match="space"):
                show("plan")


@pytest.mark.parametrize(
    ("statement", "advice"),
    [
        (r'table t = "\\server\share\t.csv"', 'write "//server/share/t.csv"'),
        (r'include "\\server\share" + "\part.lsm"', 'write "//server/share/part.lsm"'),
        (r'param folder = "C:\data\"', "end a folder with `/`"),
    ],
)
def test_a_path_that_loses_a_backslash_is_explained(statement, advice):
    with pytest.raises(ModelError) as refused:
        load_text(f"horizon 1\n{statement}")
    assert advice in str(refused.value)
