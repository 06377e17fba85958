import pytest

from lsdsl.bounds.paths.subproblem import PathSubproblem
from lsdsl.bounds.paths.translation import Translation
from lsdsl.driver import compile_job, new_job
from lsdsl.solving.settings import Settings
from tests.support import plant_of


@pytest.fixture
def subproblem_of():
    """The whole plant as one subproblem with its relaxation solved, and the cost that the subproblem leaves out."""

    def build(text):
        translation = Translation(compile_job(new_job(plant_of(text), Settings(level=0))).model)
        subproblem = PathSubproblem(translation.network(), None, lambda: None)
        while not subproblem.root.finished:
            subproblem.root.advance()
        subproblem.worth = abs(subproblem.root.bound + translation.offset)
        subproblem.tolerance = 1e-7 * subproblem.worth
        return subproblem, translation.offset

    return build


@pytest.fixture
def drive():
    def advance(activity, slices=10**6):
        for _ in range(slices):
            if not activity.finished:
                tree = activity.take()
                tree.advance()
                activity.give_back(tree)
            else:
                break

    return advance
