"""The process that compiles a library of kernels. It ends when its parent does, however that ends."""

from __future__ import annotations

import os
import sys
import threading
from typing import BinaryIO

from lsdsl.kernels.library import LIBRARIES
from lsdsl.system import take_standard_input


def _exit_with_parent(pipe: BinaryIO) -> None:
    os.read(pipe.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, args=[take_standard_input()], daemon=True).start()
    LIBRARIES[sys.argv[1]].compile()
