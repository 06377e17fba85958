"""The language server: the Language Server Protocol around `assist`, `checking` and `formatting`."""

from __future__ import annotations

import asyncio
import re
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import distributions
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from lsdsl.diagnostics import Diagnostic, ModelError, Position, Source
from lsdsl.editor.assist import Assistant
from lsdsl.editor.checking import findings
from lsdsl.editor.formatting import format_source

PAUSE_SECONDS = 0.25  # of typing, before a model is checked again
KINDS = {
    "property": types.CompletionItemKind.Property,
    "keyword": types.CompletionItemKind.Keyword,
    "function": types.CompletionItemKind.Function,
    "value": types.CompletionItemKind.EnumMember,
    "name": types.CompletionItemKind.Variable,
}
SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}

VERSION = next((installed.version for installed in distributions(name="lsdsl")), "unknown")

server = LanguageServer("lsdsl", VERSION, types.TextDocumentSyncKind.Full)
_checker = ThreadPoolExecutor(1)  # a large model must not hold up completion


class Document:
    """An open text, and the way between its positions and the client's."""

    def __init__(self, uri: str) -> None:
        document = server.workspace.get_text_document(uri)
        self.uri, self.version, self.text = uri, document.version, document.source
        self.lines = re.split(r"\r\n|\r|\n", self.text)
        text = unicodedata.normalize("NFC", "\n".join(self.lines).removeprefix("\ufeff"))
        self.source = Source(to_fs_path(uri) or "untitled", text)

    def place(self, position: types.Position) -> tuple[int, int]:
        line = self.lines[position.line] if position.line < len(self.lines) else ""
        within = types.Position(0, position.character)
        before = line[: server.workspace.position_codec.position_from_client_units([line + "\n"], within).character]
        return position.line + 1, len(unicodedata.normalize("NFC", before)) + 1

    def location(self, position: Position) -> types.Location:
        own = position.source.name == self.source.name
        return types.Location(self.uri if own else Path(position.source.name).absolute().as_uri(), _range(position))

    def diagnostic(self, found: Diagnostic) -> types.Diagnostic:
        lines = [found.message, *(f"note: {note}" for note in found.notes), *[f"help: {found.help}"] * bool(found.help)]
        position = found.position
        if position and position.source.name != self.source.name:
            lines[0] = f"{position}: {found.message}"
            position = self._mention_of(Path(position.source.name).name)
        place = _range(position or Position(self.source, 1, 1))
        return types.Diagnostic(place, "\n".join(lines), SEVERITIES[found.severity], source="lsdsl")

    def _mention_of(self, file_name: str) -> Position | None:
        for number, line in enumerate(self.source.text.split("\n"), 1):
            if "include" in line and file_name in line:
                return Position(self.source, number, line.index(file_name) + 1, len(file_name))
        return None


def _range(position: Position) -> types.Range:
    line = position.source.text.split("\n")[position.line - 1]
    units, start = server.workspace.position_codec.client_num_units, position.column - 1
    first, last = (types.Position(position.line - 1, units(line[:end])) for end in (start, start + position.length))
    return types.Range(first, last)


def _markdown(text: str) -> types.MarkupContent:
    return types.MarkupContent(types.MarkupKind.Markdown, text)


async def _check(uri: str) -> None:
    document = Document(uri)
    found = await asyncio.get_running_loop().run_in_executor(_checker, findings, document.source)
    if _is_current(uri, document.version):
        diagnostics = [document.diagnostic(each) for each in found]
        server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics, document.version))


def _is_current(uri: str, version: int | None) -> bool:
    return any(each.uri == uri and each.version == version for each in server.workspace.text_documents.values())


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
async def opened(params: types.DidOpenTextDocumentParams) -> None:
    if _is_current(params.text_document.uri, params.text_document.version):
        await _check(params.text_document.uri)


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
async def changed(params: types.DidChangeTextDocumentParams) -> None:
    await asyncio.sleep(PAUSE_SECONDS)
    if _is_current(params.text_document.uri, params.text_document.version):
        await _check(params.text_document.uri)


@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
async def saved(params: types.DidSaveTextDocumentParams) -> None:
    """Any open model may include the saved file."""
    for document in list(server.workspace.text_documents.values()):
        if _is_current(document.uri, document.version):
            await _check(document.uri)


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def closed(params: types.DidCloseTextDocumentParams) -> None:
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["."]))
def complete(params: types.CompletionParams) -> list[types.CompletionItem]:
    document = Document(params.text_document.uri)
    return [
        types.CompletionItem(each.label, kind=KINDS[each.kind], documentation=_markdown(each.help))
        for each in Assistant(document.source).complete(*document.place(params.position))
    ]


@server.feature(types.TEXT_DOCUMENT_HOVER)
def hover(params: types.HoverParams) -> types.Hover | None:
    document = Document(params.text_document.uri)
    text = Assistant(document.source).hover(*document.place(params.position))
    return types.Hover(_markdown(text)) if text else None


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def definition(params: types.DefinitionParams) -> types.Location | None:
    document = Document(params.text_document.uri)
    position = Assistant(document.source).definition(*document.place(params.position))
    return document.location(position) if position else None


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
def formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    document = Document(params.text_document.uri)
    try:
        text = format_source(document.source)
    except ModelError:
        return None  # the diagnostics already say why
    if text == document.source.text:
        return []
    end = types.Position(len(document.lines) - 1, server.workspace.position_codec.client_num_units(document.lines[-1]))
    line_end = "\r\n" if "\r\n" in document.text else "\n"
    return [types.TextEdit(types.Range(types.Position(0, 0), end), text.replace("\n", line_end))]
