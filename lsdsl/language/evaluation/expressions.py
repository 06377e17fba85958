"""Compiles expressions to closures, so that a loop pays for the tree only once."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from lsdsl.diagnostics import ModelError, Position, did_you_mean, refusal
from lsdsl.language import limits
from lsdsl.language.evaluation.drafts import loop_note
from lsdsl.language.evaluation.functions import IMPLEMENTATIONS
from lsdsl.language.evaluation.operators import Total, calculate, checked_text, compare, difference
from lsdsl.language.evaluation.scope import BUILT_INS, Lazy, Scope
from lsdsl.language.evaluation.subscripts import column_of, filtered, subscripted
from lsdsl.language.evaluation.values import Linear, Relations, Value, Word, to_list, to_name, to_truth, to_whole
from lsdsl.language.messages import Messages, placed
from lsdsl.language.syntax import nodes
from lsdsl.tables import Cell, Row

Evaluate = Callable[[Scope], Value]
Visit = Callable[[Scope], object]
Iterate = Callable[[Scope, Visit], None]
ABSENT = object()
NODES_PER_STEP = 2


class ExpressionCompiler:
    def __init__(self, report: Messages) -> None:
        self.report = report
        self.known = set(BUILT_INS)  # every name that is bound anywhere, for suggestions
        self.depth = 0
        self.nodes = 0  # compiled so far, which gives each loop its weight

    def compile(self, node: nodes.Expression) -> Evaluate:
        self.descend(node.position)
        try:
            return getattr(self, "_" + type(node).__name__.lower())(node)
        finally:
            self.depth -= 1

    def descend(self, position: Position) -> None:
        if self.depth >= limits.NESTING:
            raise limits.too_deep(position)
        self.depth += 1
        self.nodes += 1

    def count(self, node: nodes.Expression) -> None:
        """For a leaf that needs no compiling."""
        self.descend(node.position)
        self.depth -= 1

    def name(self, node: nodes.Expression, *, label: bool = False) -> Evaluate:
        """An identifier whose meaning cannot be a name, such as `items`, is its own name.

        So is the `label` of a cost or constraint that a numeric param shares, as in `constraint budget: x <= budget`.
        """
        if not isinstance(node, nodes.Identifier):
            return self.compile(node)
        self.count(node)
        spelling, evaluate = node.name, None

        def name(scope: Scope) -> Value:
            nonlocal evaluate
            value = scope.names.get(spelling, spelling)
            if isinstance(value, (str, Cell)):
                return value
            if value is BUILT_INS.get(spelling):
                return spelling
            evaluate = evaluate or self._identifier(node)  # most names never get this far
            value = evaluate(scope)
            if isinstance(value, Row) or (isinstance(value, float) and not (label and spelling in scope.declared)):
                return value
            return spelling if spelling in scope.declared else value

        return name

    def loops(self, bindings: Sequence[nodes.Binding], body_nodes: int) -> Iterate:
        """Calls a visitor for each combination of the bindings' values."""
        if not bindings:
            return _once
        if len(bindings) + self.depth > limits.NESTING:
            raise limits.too_deep(bindings[0].position)
        iterate = self._loop(bindings[-1], None, body_nodes)
        for binding in reversed(bindings[:-1]):
            iterate = self._loop(binding, iterate, 0)
        return iterate

    def _loop(self, binding: nodes.Binding, inner: Iterate | None, body_nodes: int) -> Iterate:
        name, position = binding.name, binding.values.position
        self.known.add(name)
        values, before = self.compile(binding.values), self.nodes
        conditions = [self.condition(condition) for condition in binding.conditions]
        weight = 1 + (self.nodes - before + (0 if conditions else body_nodes)) // NODES_PER_STEP
        extra = body_nodes // NODES_PER_STEP if conditions else 0

        def iterate(scope: Scope, visit: Visit) -> None:
            names, budget = scope.names, scope.budget
            iterator = budget.enter(to_list(values(scope), position), weight, position)
            shadowed, value = names.get(name, ABSENT), None
            try:
                for value in iterator:
                    names[name] = value
                    for condition in conditions:
                        if not condition(scope):
                            break
                    else:
                        if extra:
                            budget.work.charge(extra, position)
                        if inner is None:
                            visit(scope)
                        else:
                            inner(scope, visit)
            except limits.FatalError:
                raise
            except ModelError as error:
                raise placed(error, position, loop_note(name, value)) from None
            finally:
                budget.loops.pop()
                if shadowed is ABSENT:
                    names.pop(name, None)
                else:
                    names[name] = shadowed

        return iterate

    def condition(self, node: nodes.Expression) -> Callable[[Scope], bool]:
        evaluate, position = self.compile(node), node.position
        return lambda scope: value if type(value := evaluate(scope)) is bool else to_truth(value, position)

    def _literal(self, node: nodes.Literal) -> Evaluate:
        value = node.value
        return lambda scope: value

    def _wildcard(self, node: nodes.Wildcard) -> Evaluate:
        return lambda scope: None

    def _identifier(self, node: nodes.Identifier) -> Evaluate:
        name, position = node.name, node.position
        itself = Word.of(name, name, position, self.known)

        def look_up(scope: Scope) -> Value:
            value = scope.names.get(name, itself)
            return value.get(scope, position) if type(value) is Lazy else value

        return look_up

    def _field(self, node: nodes.Field) -> Evaluate:
        row, column, position = self.compile(node.row), node.column, node.position
        return lambda scope: column_of(row(scope), column, position)

    def _index(self, node: nodes.Index) -> Evaluate:
        target, position = self.compile(node.target), node.position
        filters = [each for each in node.subscripts if isinstance(each, nodes.Filter)]
        if not filters:
            subscripts = [self.compile(each) for each in node.subscripts]
            if len(subscripts) == 2:  # as in most terms of a rule; a comprehension would cost a call more
                first, second = subscripts
                return lambda scope: subscripted(scope, target(scope), [first(scope), second(scope)], node)
            return lambda scope: subscripted(scope, target(scope), [each(scope) for each in subscripts], node)
        keys = {each.column: self.compile(each.value) for each in filters}
        if len(filters) < len(node.subscripts):
            return self._refused(refusal("every part of a filter needs a column: `column = value`", position))
        if len(keys) < len(filters):
            return self._refused(refusal("this filter names a column twice", position, "keep one of them"))
        if len(keys) == 1:  # as in most filters
            ((column, wanted),) = keys.items()
            return lambda scope: filtered(scope, target(scope), {column: wanted(scope)}, position)
        return lambda scope: filtered(scope, target(scope), {key: each(scope) for key, each in keys.items()}, position)

    def _call(self, node: nodes.Call) -> Evaluate:
        if node.function == "sum" and len(node.arguments) == 1 and isinstance(node.arguments[0], nodes.Generator):
            return self._running_sum(node.arguments[0], node.position)
        arguments, position = [self.compile(each) for each in node.arguments], node.position
        if node.function not in IMPLEMENTATIONS:
            advice = did_you_mean(node.function, IMPLEMENTATIONS) or (
                f"the functions are {', '.join(IMPLEMENTATIONS)}; subscripts go in square brackets"
            )
            return self._refused(refusal(f"there is no function `{node.function}`", position, advice))
        function = IMPLEMENTATIONS[node.function]

        def call(scope: Scope) -> Value:
            try:
                return function(scope, [argument(scope) for argument in arguments], position)
            except ModelError as error:
                raise placed(error, position) from None

        return call

    def _list(self, node: nodes.List) -> Evaluate:
        elements = [self.compile(each) for each in node.elements]
        return lambda scope: [element(scope) for element in elements]

    def _comprehension(self, node: nodes.Generator) -> tuple[Evaluate, Iterate]:
        before = self.nodes
        element = self.compile(node.element)
        iterate = self.loops(node.bindings, self.nodes - before)
        self.nodes = before + 1  # the loops pay for their own nodes
        return element, iterate

    def _running_sum(self, node: nodes.Generator, position: Position) -> Evaluate:
        element, iterate = self._comprehension(node)

        def add_up(scope: Scope) -> Value:
            running = Total(position, scope.budget.work)
            add = running.add
            iterate(scope, lambda scope: add(element(scope)))
            return running.result()

        return add_up

    def _generator(self, node: nodes.Generator) -> Evaluate:
        element, iterate = self._comprehension(node)

        def generate(scope: Scope) -> Value:
            values: list[Value] = []

            def append(scope: Scope) -> None:
                if len(values) == limits.LIST_LENGTH:
                    message = f"this list is past the limit of {limits.LIST_LENGTH:,} elements"
                    raise limits.exceeded(message, node.position)
                values.append(element(scope))

            iterate(scope, append)
            return values

        return generate

    def _range(self, node: nodes.Range) -> Evaluate:
        ends, position = (self.compile(node.first), self.compile(node.last)), node.position

        def numbers(scope: Scope) -> Value:
            first, last = (to_whole(end(scope), position, "each end of a range") for end in ends)
            if last - first >= limits.LIST_LENGTH:
                raise limits.exceeded(f"this range is past the limit of {limits.LIST_LENGTH:,} numbers", position)
            scope.budget.work.charge(max(0, last - first) // 4, position)
            return list(map(float, range(first, last + 1)))

        return numbers

    def _located(self, node: nodes.Located) -> Evaluate:
        item, site, position = self.name(node.item), self.name(node.site), node.position

        def join(scope: Scope) -> Value:
            what = to_name(scope.meant(item(scope), "item"), node.item.position)
            return checked_text(located(what, to_name(scope.meant(site(scope), "site"), node.site.position)), position)

        return join

    def _unary(self, node: nodes.Unary) -> Evaluate:
        if node.operator == "not":
            holds = self.condition(node.operand)
            return lambda scope: not holds(scope)
        operand, position = self.compile(node.operand), node.position
        if node.operator == "+":
            return lambda scope: calculate("*", 1.0, operand(scope), position, scope.budget.work)
        return lambda scope: calculate("-", 0.0, operand(scope), position, scope.budget.work)

    def _arithmetic(self, node: nodes.Arithmetic) -> Evaluate:
        first, *others = [self.compile(operand) for operand in node.operands]
        start = node.operands[0].position
        places = [nodes.span(start, operand.position) for operand in node.operands[1:]]
        steps = list(zip(node.operators, others, places, strict=True))

        def chain(scope: Scope) -> Value:
            result, work, own = first(scope), scope.budget.work, False
            for sign, operand, position in steps:
                value = operand(scope)
                if own and type(value) is Linear and sign in "+-":
                    result.add(value, 1.0 if sign == "+" else -1.0)  # in place, or a long sum would be quadratic
                else:
                    result = calculate(sign, result, value, position, work)
                    own = type(result) is Linear
            return result

        return chain

    def _comparison(self, node: nodes.Comparison) -> Evaluate:
        first, *others = [self.compile(operand) for operand in node.operands]
        steps, position = list(zip(node.operators, others, strict=True)), node.position

        def chain(scope: Scope) -> Value:
            left, holds, relations = first(scope), True, []
            for sign, operand in steps:
                right = operand(scope)
                if type(left) is Linear or type(right) is Linear:
                    relations.append((difference(left, right, position), sign))
                elif scope.spellings and sign in ("==", "!="):
                    holds &= compare(sign, *scope.spellings.aligned(left, right), position, scope.budget.work)
                elif not compare(sign, left, right, position, scope.budget.work):
                    holds = False
                left = right
            return Relations(tuple(relations)) if holds and relations else holds

        return chain

    def _logic(self, node: nodes.Logic) -> Evaluate:
        conditions = [self.condition(operand) for operand in node.operands]
        deciding = node.operator == "or"

        def combine(scope: Scope) -> Value:
            for condition in conditions:
                if condition(scope) is deciding:
                    return deciding
            return not deciding

        return combine

    def _conditional(self, node: nodes.Conditional) -> Evaluate:
        cases = []
        rest: nodes.Expression = node
        while isinstance(rest, nodes.Conditional):
            cases.append((self.condition(rest.condition), self.compile(rest.then)))
            rest = rest.otherwise
        otherwise = self.compile(rest)

        def choose(scope: Scope) -> Value:
            for condition, then in cases:
                if condition(scope):
                    return then(scope)
            return otherwise(scope)

        return choose

    def _refused(self, error: ModelError) -> Evaluate:
        """An error that stands whether or not the expression is ever evaluated."""
        self.report.add(error.diagnostics[0])
        failing = Lazy.failing(error)
        return lambda scope: failing.get(scope, scope.run.root.position)


def _once(scope: Scope, visit: Visit) -> None:
    visit(scope)


def located(item: str, site: str) -> str:
    return f"{item} at {site}"
