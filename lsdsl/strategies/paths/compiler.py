"""The process that compiles the kernels. It ends when its parent does, however that ends."""

from __future__ import annotations

import os
import threading
from typing import BinaryIO

import numpy as np

from lsdsl.strategies.paths.preparation import STAMP, kernel_folder
from lsdsl.system import take_standard_input


def compile_kernels() -> None:
    """Calls each kernel once, on the smallest of problems."""
    from lsdsl.strategies.paths.bundle import Bundle
    from lsdsl.strategies.paths.network import Network
    from lsdsl.strategies.paths.tree import Tree

    ends, none, never = np.zeros((1, 2)), np.zeros(0), np.zeros((1, 1), dtype=bool)
    tree = Tree(Network(ends, ends, ends, np.ones((1, 3)), np.zeros((0, 1, 3)), none, none, never, never))
    tree.advance()
    tree.branch(np.inf, 0.0).advance()
    bundle = Bundle(np.zeros(1), lambda direction: direction)
    bundle.add(0, 0.0, np.ones(1))
    bundle.propose(1.0)
    if (folder := kernel_folder()) is not None:
        (folder / STAMP).touch()


def _exit_with_parent(pipe: BinaryIO) -> None:
    os.read(pipe.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, args=[take_standard_input()], daemon=True).start()
    compile_kernels()
