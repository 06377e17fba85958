import codecs
import random
import re

import pytest

from lsdsl.diagnostics import ModelError, Source
from lsdsl.editor.formatting import format_bytes, format_source
from lsdsl.language import load_text
from lsdsl.language.syntax.parser import parse_tolerantly
from tests.language.samples import MODELS, mutated, plain

UNTIDY = """

horizon   2;
param  a=[1 ,-2,3- -1]# first
param bee = sum( t*2 for t in 1 .. 2 if not(t<1) ) # second


resource("l"+1){capacity=1;;setups=carry_over
\t\tchangeover*->idle{ }

}
if a [1]>0{

# inside
item p . q{demand=[
1,
-2
]}
}else{
item B}
constraint c [t in periods] : -stock [A,t]<=- 1
priorities[total]

"""
TIDY = """\
horizon 2
param a = [1, -2, 3 - -1]                            # first
param bee = sum(t * 2 for t in 1..2 if not (t < 1))  # second

resource ("l" + 1) { capacity = 1; setups = carry_over
  changeover * -> idle {}
}
if a[1] > 0 {
  # inside
  item p.q { demand = [
    1,
    -2
  ] }
} else {
  item B }
constraint c[t in periods]: -stock[A, t] <= -1
priorities [total]
"""


def formatted(text):
    return format_source(Source("m", text))


def test_layout():
    assert formatted(UNTIDY) == TIDY
    assert formatted("") == ""


def meaning(text, folder):
    try:
        return plain(load_text(text, folder=folder).plant)
    except ModelError as error:
        return [each.message for each in error.diagnostics]


@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.parent.name)
def test_meaning_and_comments_stay_and_a_second_run_changes_nothing(model):
    generator, original = random.Random(1), model.read_text(encoding="utf-8")
    for text in [original, *(mutated(original, generator) for _ in range(30))]:
        if not parse_tolerantly(Source("m", text)).errors:
            once = formatted(text)
            assert formatted(once) == once
            assert meaning(once, model.parent) == meaning(text, model.parent)
            assert re.findall("#.*", once) == [comment.rstrip() for comment in re.findall("#.*", text)]


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_encoding_and_line_ends_stay(mark, encoding):
    assert format_bytes(mark + "item  Größe\r\n".encode(encoding), "m") == mark + "item Größe\r\n".encode(encoding)


def test_a_guessed_encoding_is_not_rewritten():
    with pytest.raises(ModelError, match="encoding"):
        format_bytes("item  Größe".encode("cp1252"), "m")
