"""Compiles the kernels side by side, each in the process that a first run would start for it."""

from contextlib import ExitStack

from lsdsl.kernels.library import LIBRARIES

with ExitStack() as stack:
    for process in [stack.enter_context(library.compiling()) for library in LIBRARIES.values()]:
        process.wait()
for library in LIBRARIES.values():
    if not library.ready():
        library.compile()  # here, where its error can be seen
        raise SystemExit(f"the process that compiles {library.package} failed")
print(f"{len(LIBRARIES)} libraries of kernels are compiled")
