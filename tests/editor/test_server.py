import asyncio
import random
import sys

import pytest
from lsprotocol import types
from pygls.lsp.client import LanguageClient

from lsdsl.diagnostics import Source
from lsdsl.editor.assist import Assistant
from lsdsl.editor.checking import findings
from tests.language.samples import MODELS, mutated

TEXT = """horizon 2
include "part.lsm"
item "😀" { holding_cots = rate }
make  "😀" on line
"""


async def converse(folder):
    client, published = LanguageClient("test", "1"), asyncio.Queue()

    @client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    def receive(params):
        published.put_nowait(params.diagnostics)

    uri = (folder / "my plant.lsm").as_uri()
    document = types.TextDocumentIdentifier(uri)
    await client.start_io(sys.executable, "-c", "from lsdsl.cli import main; main()", "lsp")
    try:
        await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
        client.initialized(types.InitializedParams())
        client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "lsm", 1, TEXT)))
        (error,) = await published.get()
        assert "did you mean `holding_cost`" in error.message
        assert error.range == types.Range(types.Position(2, 12), types.Position(2, 24))  # in UTF-16 units

        offered = await client.text_document_completion_async(types.CompletionParams(document, types.Position(2, 15)))
        assert "holding_cost" in [each.label for each in offered]
        place = await client.text_document_definition_async(types.DefinitionParams(document, types.Position(2, 28)))
        assert (place.uri, place.range.start) == ((folder / "part.lsm").as_uri(), types.Position(0, 6))

        mended = TEXT.replace("cots", "cost")
        change = types.TextDocumentContentChangeWholeDocument(mended)
        client.text_document_did_change(
            types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(2, uri), [change])
        )
        assert not await published.get()
        hover = await client.text_document_hover_async(types.HoverParams(document, types.Position(2, 15)))
        assert "closing stock" in hover.contents.value
        options = types.FormattingOptions(2, True)
        (edit,) = await client.text_document_formatting_async(types.DocumentFormattingParams(document, options))
        assert (edit.new_text, edit.range.end) == (mended.replace("make  ", "make "), types.Position(4, 0))
    finally:
        await client.shutdown_async(None)
        client.exit(None)
        await client.stop()


def test_a_client_over_standard_streams(tmp_path):
    (tmp_path / "part.lsm").write_text("param rate = 2\nresource line { capacity = 5 }\n")
    asyncio.run(asyncio.wait_for(converse(tmp_path), 120))


def at_cursor(text, name="model.lsm"):
    before = text.partition("@")[0].split("\n")
    return Assistant(Source(str(name), text.replace("@", ""))), len(before), len(before[-1]) + 1


@pytest.mark.parametrize(
    ("text", "offered", "left_out"),
    [
        ("@", "resource", "demand"),
        ("make A {\n  for k in 1..2 { set@", "setup_cost", "demand"),
        ("make A { campaign { min = 1 }\n @ }", "consumes", "min"),
        ("resource r { setups = @", "carry_over", "sum"),
        ("item A; resource r; make A on @", "r", "A"),
        ("item A; resource r; make A { consumes @", "A", "r"),
        ("item A; item g at shop; fleet f from depot { road depot -> @", "shop", "A"),
        ("item A; buy A from far; lane @", "far", "A"),
        ("param rate = 1; item A { demand = 2 * r@", "rate", "stock"),
        ("constraint c[t in periods]: @", "stock", "demand"),
        ('table t = "t.csv"\nfor row in t { item row.@', "sku", "t"),
    ],
)
def test_completion(tmp_path, text, offered, left_out):
    (tmp_path / "t.csv").write_text("sku,cost\nA,1\n")
    assistant, line, column = at_cursor(text, tmp_path / "m.lsm")
    labels = [each.label for each in assistant.complete(line, column)]
    assert offered in labels
    assert left_out not in labels


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("param k = 1\nfor k in [A] {\n  item @k }", (2, 5)),
        ("cost c = sum(@t for t in periods)", (1, 20)),
        ("item x\nresource x\nmake x on @x", (2, 10)),
        ('make @A\nitem "A"', (2, 6)),
    ],
)
def test_definition(text, place):
    assistant, line, column = at_cursor(text)
    found = assistant.definition(line, column)
    assert (found.line, found.column) == place


def test_an_included_file_is_not_blamed_for_what_the_rest_declares(tmp_path):
    (tmp_path / "main.lsm").write_text('horizon 2\nparam rate = 1\ninclude "part.lsm"')
    found = findings(Source(str(tmp_path / "part.lsm"), "item A { demand = rate; demnd = 1 }"))
    assert [each.message for each in found] == ["`item` has no property `demnd`"]


def test_damaged_text_gives_answers_that_point_into_it():
    generator, original = random.Random(3), MODELS[-1].read_text(encoding="utf-8")
    for _ in range(30):
        lines = mutated(original, generator).split("\n")
        assistant = Assistant(Source(str(MODELS[-1]), "\n".join(lines)))
        for _ in range(20):
            place = generator.randint(1, len(lines) + 1), generator.randint(1, 60)
            assert all(each.label for each in assistant.complete(*place))
            assert assistant.hover(*place) != ""
            assert (found := assistant.definition(*place)) is None or found.line <= len(lines)
