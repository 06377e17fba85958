import pytest

from tests.chain.campaign import SETTINGS, compare
from tests.chain.random_plants import FLAVOURS, random_plant, text_of


@pytest.mark.parametrize("flavour", FLAVOURS)
@pytest.mark.parametrize("seed", range(len(SETTINGS)))
def test_random_plants_agree_with_the_oracle(flavour, seed):
    plant = random_plant(flavour, seed)
    word, details = compare(plant, SETTINGS[seed % len(SETTINGS)])
    if word == "refused":
        for way in plant["ways"]:
            way["properties"].setdefault("max_lot", 200)
        word, details = compare(plant, SETTINGS[seed % len(SETTINGS)])
    assert word in ("optimal", "infeasible"), f"{details}\n{text_of(plant)}"
