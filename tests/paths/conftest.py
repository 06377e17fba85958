import pytest

from lsdsl.driver import compile_job, new_job
from lsdsl.solving.settings import Settings
from lsdsl.strategies.paths.piece import Piece
from lsdsl.strategies.paths.translation import Translation
from tests.support import plant_of


@pytest.fixture
def piece_of():
    """The whole plant as one piece with its relaxation solved, and the cost that the piece leaves out."""

    def build(text):
        translation = Translation(compile_job(new_job(plant_of(text), Settings(level=0))).model)
        piece = Piece(translation.network(), None, lambda: None)
        while not piece.root.finished:
            piece.root.advance()
        piece.worth = abs(piece.root.bound + translation.offset)
        piece.tolerance = 1e-7 * piece.worth
        return piece, translation.offset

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
