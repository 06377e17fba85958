from lsdsl.language.schema import BLOCKS
from tests.language.manual import MANUAL, refreshed


def test_the_tables_are_current():
    text = MANUAL.read_text(encoding="utf-8")
    assert text == refreshed(text), "run: python -m tests.language.manual"


def test_every_block_is_in_the_manual():
    text = MANUAL.read_text(encoding="utf-8")
    assert [kind for kind, block in BLOCKS.items() if block.form not in text] == []
