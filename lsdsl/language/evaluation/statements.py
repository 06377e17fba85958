"""Compiles statements to closures that fill drafts. What the schema forbids is reported even if it never runs."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lsdsl.diagnostics import ModelError, Position, Source, refusal
from lsdsl.language import limits
from lsdsl.language.evaluation import rules
from lsdsl.language.evaluation.drafts import Draft, Trail
from lsdsl.language.evaluation.expressions import ExpressionCompiler
from lsdsl.language.evaluation.files import Files, Request, path_of
from lsdsl.language.evaluation.horizons import CYCLIC, horizon_of, is_cyclic
from lsdsl.language.evaluation.properties import converter, written_number
from lsdsl.language.evaluation.scope import CircularError, Lazy, Postponed, Scope
from lsdsl.language.evaluation.spellings import ITEM_PROPERTIES, kind_after
from lsdsl.language.evaluation.values import Value, is_unset, to_name, to_text
from lsdsl.language.messages import Messages, placed
from lsdsl.language.syntax import nodes
from lsdsl.language.syntax.parser import parse
from lsdsl.language.syntax.placement import check_placement, property_spec
from lsdsl.tables import table_options

Action = Callable[[Scope, Draft], None]
PARTS = ("item", "resource", "make", "buy", "route", "ship", "family", "lane", "storage")
BLOCK_NODES = 30  # running a block costs about as much as evaluating this many nodes


class Step(NamedTuple):
    """A compiled statement, with what a side pass needs to know in order to skip it."""

    node: nodes.Statement
    action: Action
    declares: frozenset[str]  # kinds of block, `horizon` and `include`
    binds: tuple[str, ...]  # params and tables


class StatementCompiler:
    def __init__(self, report: Messages, files: Files, folder: Path) -> None:
        self.report, self.files, self.folder = report, files, folder
        self.expressions = ExpressionCompiler(report)
        self.params: set[str] = set()
        self.tables: set[str] = set()
        self._included: dict[tuple[str, str], Action | ModelError] = {}

    def body(self, statements: nodes.Body, kind: str) -> Action:
        plain = [(statement, self._action(statement, kind)) for statement in statements]
        steps = [_step(node, action) for node, action in plain] if kind == "model" else []

        def run(scope: Scope, draft: Draft) -> None:
            if scope.seeking and kind == "model":
                return _seek(steps, scope, draft)
            for node, action in plain:
                try:
                    action(scope, draft)
                except ModelError as error:
                    if scope.seeking:
                        raise
                    _fail(error, node, scope, draft)
            return None

        return run

    def _action(self, node: nodes.Statement, kind: str) -> Action:
        self.expressions.descend(node.position)
        try:
            check_placement(node, kind)
            return getattr(self, "_" + type(node).__name__.lower())(node, kind)
        except limits.FatalError:
            raise
        except ModelError as error:
            self.report.add(error.diagnostics[0])
            return _raising(error)
        finally:
            self.expressions.depth -= 1

    def _horizon(self, node: nodes.Horizon, kind: str) -> Action:
        length = self.expressions.compile(node.length)
        start = node.start and self.expressions.compile(node.start)

        def declare(scope: Scope, model: Draft) -> None:
            _set_once(model, "horizon", node.position)
            cyclic = is_cyclic(node, scope)
            model.values["horizon"] = CYCLIC if cyclic else horizon_of(node, length(scope), start and start(scope))
            scope.run.found.setdefault("horizon", model.values["horizon"])

        return declare

    def _param(self, node: nodes.Param, kind: str) -> Action:
        self.params.add(node.name)
        evaluate = self.expressions.compile(node.value)
        return self._binding(
            node, lambda scope: scope.run.overrides[node.name] if node.name in scope.run.overrides else evaluate(scope)
        )

    def _table(self, node: nodes.Table, kind: str) -> Action:
        self.tables.add(node.name)
        path, folder = self.expressions.compile(node.path), self.folder
        sheet = self.expressions.compile(node.sheet) if node.sheet else None
        body, head = self.body(node.body, "table"), nodes.Block(node.position, "table", {}, ())

        def read(scope: Scope) -> Value:
            options = Draft(head, {}, None)
            body(scope, options)
            if options.failed:
                raise ModelError
            for key, value in options.values.items():
                try:
                    table_options({key: value})
                except ModelError as error:
                    raise placed(error, options.positions[key]) from None
            place = node.path.position
            sheet_name = to_name(sheet(scope), place) if sheet else None
            text = to_name(path(scope), place)
            request = Request(node.name, folder, text, sheet_name, table_options(options.values), place)
            return self.files.table(request, scope, options.positions.get("query", place))

        return self._binding(node, read)

    def _binding(self, node: nodes.Param | nodes.Table, evaluate: Callable[[Scope], Value]) -> Action:
        self.expressions.known.add(node.name)

        def bind(scope: Scope, model: Draft) -> None:
            rules.declare_name(scope, node)
            try:
                scope.names[node.name] = evaluate(scope)
            except ModelError as error:
                scope.names[node.name] = Lazy.failing(placed(error, node.position))
                raise

        return bind

    def _include(self, node: nodes.Include, kind: str) -> Action:
        evaluate, folder, depth = self.expressions.compile(node.path), self.folder, self.expressions.depth

        def include(scope: Scope, draft: Draft) -> None:
            path = path_of(folder, to_name(evaluate(scope), node.position))
            identity = os.path.realpath(path) if "\0" not in str(path) else str(path)
            if identity in (scope.run.main_file, *scope.includes):
                raise refusal(f"{path} includes itself", node.position, "remove this `include`")
            if len(scope.includes) >= limits.INCLUDE_DEPTH:
                message = f"includes are nested past the limit of {limits.INCLUDE_DEPTH} files"
                raise limits.exceeded(message, node.position)
            scope.budget.work.charge(500, node.position)
            action = self._included_file(identity, path, kind, depth)
            scope.includes.append(identity)
            try:
                action(scope, draft)
            finally:
                scope.includes.pop()

        return include

    def _included_file(self, identity: str, path: Path, kind: str, depth: int) -> Action:
        if (identity, kind) not in self._included:
            outer, self.folder, self.expressions.depth = self.folder, path.parent, depth
            try:
                self._included[identity, kind] = self.file(self.files.source(path), kind)
            except ModelError as error:
                self._included[identity, kind] = error
            finally:
                self.folder, self.expressions.depth = outer, 0
        if isinstance(found := self._included[identity, kind], ModelError):
            raise type(found)(*found.diagnostics)
        return found

    def file(self, source: Source, kind: str) -> Action:
        return self.body(parse(source), kind)

    def _loop(self, node: nodes.Loop, kind: str) -> Action:
        before, name = self.expressions.nodes, node.binding.name
        body = self.body(node.body, kind)
        iterate = self.expressions.loops([node.binding], 4 + self.expressions.nodes - before)
        self.expressions.nodes = before + 1  # the loop pays for its own nodes

        only_scenarios = all(isinstance(each, nodes.Block) and each.kind == "scenario" for each in _declarations(node))

        def repeat(scope: Scope, draft: Draft) -> None:
            outer = scope.trail

            def once(scope: Scope) -> None:
                scope.trail = Trail(name, scope.names[name], outer)
                body(scope, draft)

            try:
                if not (only_scenarios and scope.run.in_scenario):
                    iterate(scope, once)
            finally:
                scope.trail = outer

        return repeat

    def _branch(self, node: nodes.Branch, kind: str) -> Action:
        cases = [(self.expressions.condition(condition), self.body(body, kind)) for condition, body in node.cases]
        otherwise = self.body(node.otherwise, kind)
        return lambda scope, draft: next((body for holds, body in cases if holds(scope)), otherwise)(scope, draft)

    def _block(self, node: nodes.Block, kind: str) -> Action:
        self.expressions.nodes += BLOCK_NODES
        heads = [
            (word, self.expressions.name(name), name.position, kind_after(word, node.kind))
            for word, name in node.names.items()
        ]
        optional = ("on", "from", "as") if node.kind not in ("on", "fleet") else ()
        body, is_part = self.body(node.body, node.kind), node.kind in PARTS

        def declare(scope: Scope, parent: Draft) -> None:
            if node.kind == "scenario":
                if scope.run.in_scenario or scope.seeking:
                    return
                scope.budget.scenarios.charge(1, node.position)
            names = {}
            for word, evaluate, position, refers_to in heads:
                value = evaluate(scope)
                if refers_to and scope.spellings:
                    value = scope.spellings.meant(value, refers_to)
                if value is not None and not (word in optional and is_unset(value)):
                    names[word] = to_name(value, position)
            draft = Draft(node, names, scope.trail)
            parent.children.append(draft)
            if is_part:
                horizon = scope.run.found.get("horizon")
                periods = 0 if scope.seeking else getattr(horizon, "periods", 0)
                scope.budget.size.charge(max(periods, limits.SMALLEST_PART), node.position)
            if not scope.seeking:
                body(scope, draft)
                parent.failed |= draft.failed

        return declare

    def _property(self, node: nodes.Property, kind: str) -> Action:
        spec, key = property_spec(node, kind), node.name
        if (number := written_number(node, spec)) is not None:
            self.expressions.count(node.value)
            return partial(_assign_number, node, number)
        convert, names_items = converter(node, spec), key in ITEM_PROPERTIES and kind != "scenario"
        evaluate = (self.expressions.name if spec.kind in ("name", "text") else self.expressions.compile)(node.value)

        def assign(scope: Scope, draft: Draft) -> None:
            value = evaluate(scope)
            if not is_unset(value):
                _set_once(draft, key, node.position)
                try:
                    draft.values[key] = convert(scope, scope.meant(value, "item") if names_items else value)
                except ModelError as error:
                    raise placed(error, node.value.position) from None

        return assign

    def _done(self, node: nodes.Done, kind: str) -> Action:
        work = nodes.Property(node.position, "done", node.value)
        return self._block(nodes.Block(node.position, "done", {"done": node.resource}, (work,)), kind)

    def _choice(self, node: nodes.Choice, kind: str) -> Action:
        if isinstance(node.value, nodes.List):
            words = [(self.expressions.name(each, label=True), each.position) for each in node.value.elements]
        else:
            words = [(self.expressions.compile(node.value), node.value.position)]

        def choose(scope: Scope, model: Draft) -> None:
            _set_once(model, node.kind, node.position)
            values = [(word(scope), position) for word, position in words]
            model.values[node.kind] = [
                (to_text(each, position), position)
                for value, position in values
                for each in (value if isinstance(value, list) else [value])
            ]

        return choose

    def _rule(self, node: nodes.Var | nodes.Constraint | nodes.Cost, kind: str) -> Action:
        action = rules.compile_rule(node, self.expressions)
        self.expressions.nodes += BLOCK_NODES

        def postpone(scope: Scope, model: Draft) -> None:
            scope.budget.size.charge(max(len(scope.names), limits.SMALLEST_PART // 4), node.position)
            scope.postponed.append(Postponed(node, action, dict(scope.names), scope.trail))

        return postpone

    _var = _constraint = _cost = _rule


def _step(node: nodes.Statement, action: Action) -> Step:
    declarations = _declarations(node)
    kinds = (each.kind if isinstance(each, nodes.Block) else type(each).__name__.lower() for each in declarations)
    binds = tuple(each.name for each in declarations if isinstance(each, nodes.Param | nodes.Table))
    return Step(node, action, frozenset(kinds), binds)


def _assign_number(node: nodes.Property, number: float, scope: Scope, draft: Draft) -> None:
    _set_once(draft, node.name, node.position)
    draft.values[node.name] = number


def _set_once(draft: Draft, key: str, position: Position) -> None:
    if key in draft.positions:
        earlier = draft.positions[key]
        again = "each pass of the loop sets it again" if earlier == position else f"it is first set at {earlier}"
        raise refusal(f"`{key}` is set twice", position, "keep one of them", [again])
    draft.positions[key] = position


def _raising(error: ModelError) -> Action:
    def fail(scope: Scope, draft: Draft) -> None:
        raise ModelError(*error.diagnostics)

    return fail


def _fail(error: ModelError, node: nodes.Statement, scope: Scope, draft: Draft) -> None:
    if isinstance(error, limits.FatalError):
        raise placed(error, node.position)
    scope.fail(error, node.position)
    draft.failed = True
    if draft.kind == "model" and isinstance(node, nodes.Block | nodes.Loop | nodes.Branch | nodes.Include):
        scope.complete = False
    if isinstance(node, nodes.Include) and draft.kind == "model":
        raise limits.FatalError  # whatever the file declares would be missed, with an error each time


def _declarations(node: nodes.Statement) -> list[nodes.Statement]:
    """The statement, or those within it if it is a `for` or an `if`."""
    if isinstance(node, nodes.Loop):
        bodies = [node.body]
    elif isinstance(node, nodes.Branch):
        bodies = [*(body for _, body in node.cases), node.otherwise]
    else:
        return [node]
    return [found for body in bodies for statement in body for found in _declarations(statement)]


def _seek(steps: list[Step], scope: Scope, model: Draft) -> None:
    """Runs only what could lead to the declarations sought. Errors elsewhere are left to the main pass."""
    for step in steps:
        if "horizon" in model.values:
            return
        certain = scope.seeking in step.declares
        if not (certain or step.binds or "include" in step.declares):
            continue
        try:
            step.action(scope, model)
        except ModelError as error:
            unread = "include" in step.declares and not isinstance(error, CircularError)
            if certain or unread or isinstance(error, limits.FatalError):
                raise placed(error, step.node.position) from None
            scope.names |= dict.fromkeys(step.binds, Lazy.failing(placed(error, step.node.position)))
