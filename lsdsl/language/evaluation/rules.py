"""Users' own variables, constraints and costs. They run last, when the whole plant is known."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from lsdsl.diagnostics import ModelError, Position, did_you_mean, refusal, warning
from lsdsl.language import limits
from lsdsl.language.evaluation.drafts import unwound
from lsdsl.language.evaluation.expressions import Evaluate, ExpressionCompiler
from lsdsl.language.evaluation.operators import COMPARISONS, difference
from lsdsl.language.evaluation.scope import BUILT_INS, Lazy, ReadQuantity, RuleBook, Scope
from lsdsl.language.evaluation.values import LISTS, Linear, Relations, Unknowns, Value, mismatch, to_key, to_name
from lsdsl.language.syntax import nodes
from lsdsl.plant.rules import BUILT_IN_COSTS, TOTAL, Constraint, Cost, Form, Quantity, Rules, Variable

# These are newer than the others, so a model may have a cost of its own with that name.
RESERVED_COSTS = frozenset((*BUILT_IN_COSTS, TOTAL)) - {"transport", "storage", "units"}
TOLERANCE = 1e-9
RULE_NODES = 20


Rule = Callable[[Scope, RuleBook], None]


def declare_name(scope: Scope, node: nodes.Param | nodes.Table | nodes.Var) -> None:
    """A param or table in a loop is bound anew in each pass."""
    earlier = scope.declared.get(node.name)
    if earlier is None:
        scope.declared[node.name] = node
    elif earlier is not node:
        advice = "rename one of them; `--set NAME=VALUE` gives a param another value"
        raise refusal(f"`{node.name}` is declared twice", node.position, advice, [f"first at {earlier.position}"])
    elif isinstance(node, nodes.Var):
        advice = f"move it out of the loop, with the loop's list as an index: `var {node.name}[i in …]`"
        raise refusal(f"`{node.name}` is declared again in each pass of the loop", node.position, advice)


def compile_rule(node: nodes.Var | nodes.Constraint | nodes.Cost, expressions: ExpressionCompiler) -> Rule:
    if isinstance(node, nodes.Var):
        return _compile_var(node, expressions)
    if isinstance(node, nodes.Constraint):
        return _compile_constraint(node, expressions)
    return _compile_cost(node, expressions)


def elaborate_rules(scope: Scope, read: ReadQuantity, priorities: list[tuple[str, Position]]) -> Rules:
    book, params, errors = RuleBook(), scope.names, scope.run.report.errors
    for rule in sorted(scope.postponed, key=lambda rule: not isinstance(rule.node, nodes.Var)):
        is_var = isinstance(rule.node, nodes.Var)
        seen = {name: value for name, value in rule.names.items() if BUILT_INS.get(name) is not value}
        scope.names, scope.trail = BUILT_INS | book.unknowns | seen, rule.trail
        scope.read_quantity = None if is_var else read
        try:
            rule.action(scope, book)
        except ModelError as error:
            scope.fail(error, rule.node.position)
            if isinstance(rule.node, nodes.Var):
                book.unknowns.setdefault(rule.node.name, Lazy.failing(ModelError()))
    scope.names, scope.trail = params, None
    costs = tuple(Cost(name, position, _form(form, position)) for name, (position, form) in book.costs.items())
    if scope.run.report.errors == errors:
        _check_priorities(priorities, [*BUILT_IN_COSTS, TOTAL, *book.costs])
    return Rules(tuple(book.variables), tuple(book.constraints), costs, tuple(name for name, _ in priorities))


def _compile_var(node: nodes.Var, expressions: ExpressionCompiler) -> Rule:
    expressions.known.add(node.name)
    iterate = expressions.loops(node.bindings, RULE_NODES)
    domain: Any = node.domain

    def declare(scope: Scope, book: RuleBook) -> None:
        declare_name(scope, node)
        members: dict[tuple[str, ...], Quantity] = {}

        def add(scope: Scope) -> None:
            key = _key(scope, node.bindings)
            if key not in members:
                scope.budget.size.charge(limits.SMALLEST_PART // 4, node.position)
                members[key] = Quantity("var", _label(node.name, key))
                book.variables.append(Variable(members[key].name, node.position, domain))

        iterate(scope, add)
        if len({member.name for member in members.values()}) < len(members):
            raise refusal(f"two members of `{node.name}` would have one label", node.position, "drop `, ` from names")
        indexed = Unknowns(node.name, len(node.bindings), members)
        book.unknowns[node.name] = indexed if node.bindings else Linear({members[()]: 1.0})

    return declare


def _compile_constraint(node: nodes.Constraint, expressions: ExpressionCompiler) -> Rule:
    name, before = expressions.name(node.name, label=True), expressions.nodes
    relations = _compile_relation(node.relation, expressions)
    iterate = expressions.loops(node.bindings, RULE_NODES + expressions.nodes - before)
    in_name = {each.name for each in nodes.walk(node.name) if isinstance(each, nodes.Identifier)}
    position = node.position

    def declare(scope: Scope, book: RuleBook) -> None:
        stem = to_name(name(scope), position)
        loops = [step for step in unwound(scope.trail) if step.name not in in_name]
        outer = tuple(to_key(step.value, position) for step in loops if not isinstance(step.value, LISTS))

        def add(scope: Scope) -> None:
            label = _label(stem, outer + _key(scope, node.bindings))
            if (earlier := book.labels.setdefault(label, position)) is not position:
                message = f"constraint `{label}` is declared twice"
                raise refusal(message, position, "rename one of them", [f"first at {earlier}"])
            for linear, sense in relations(scope):
                scope.budget.size.charge(limits.SMALLEST_PART // 4 + len(linear.terms), position)
                _add_constraint(scope, book, Constraint(label, position, _form(linear, position), sense))

        iterate(scope, add)

    return declare


def _add_constraint(scope: Scope, book: RuleBook, constraint: Constraint) -> None:
    form, position = constraint.form, constraint.position
    if not form.terms:
        if abs(form.constant) <= TOLERANCE or COMPARISONS[constraint.sense](form.constant, 0):
            return
        message = f"constraint `{constraint.label}` holds no unknown and is false, so there is no plan"
        scope.run.report.add(warning(message, position))
    book.constraints.append(constraint)


def _compile_relation(node: nodes.Expression, expressions: ExpressionCompiler) -> Evaluate:
    """Gives each difference with its sense. Comparisons of plain numbers stay relations too, for their tolerance."""
    node = _comparison_outermost(node)
    position = node.position
    if isinstance(node, nodes.Comparison) and all(sign in ("<=", ">=", "==") for sign in node.operators):
        sides = [expressions.compile(operand) for operand in node.operands]
        signs = node.operators

        def differences(scope: Scope) -> Value:
            values = [side(scope) for side in sides]
            return [(difference(values[k], values[k + 1], position), sign) for k, sign in enumerate(signs)]

        return differences
    evaluate = expressions.compile(node)

    def relations(scope: Scope) -> Value:
        value = evaluate(scope)
        if isinstance(value, bool):
            return [] if value else [(Linear({}, 1.0), "<=")]
        if not isinstance(value, Relations):
            raise refusal("a constraint compares two sides", position, "add `<=`, `>=` or `==` and the other side")
        for _, sign in value.parts:
            if sign not in ("<=", ">=", "=="):
                raise refusal(f"`{sign}` cannot be a linear constraint", position, "use `<=`, `>=` or `==`")
        return value.parts

    return relations


def _comparison_outermost(node: nodes.Expression) -> nodes.Expression:
    """Reads `x <= a if c else b` as `x <= (a if c else b)`, and likewise on the left: nothing else is a rule."""
    if not isinstance(node, nodes.Conditional):
        return node
    then, otherwise = node.then, node.otherwise
    if isinstance(then, nodes.Comparison) and not _may_be_relation(otherwise):
        last = nodes.Conditional(node.position, then.operands[-1], node.condition, otherwise)
        return nodes.Comparison(node.position, (*then.operands[:-1], last), then.operators)
    if isinstance(otherwise, nodes.Comparison) and not _may_be_relation(then):
        first = nodes.Conditional(node.position, then, node.condition, otherwise.operands[0])
        return nodes.Comparison(node.position, (first, *otherwise.operands[1:]), otherwise.operators)
    return node


def _may_be_relation(node: nodes.Expression) -> bool:
    while isinstance(node, nodes.Conditional):
        node = node.otherwise
    return isinstance(node, nodes.Comparison) or (isinstance(node, nodes.Identifier) and node.name in ("true", "false"))


def _compile_cost(node: nodes.Cost, expressions: ExpressionCompiler) -> Rule:
    name, evaluate, position = expressions.name(node.name, label=True), expressions.compile(node.value), node.position

    def declare(scope: Scope, book: RuleBook) -> None:
        term = to_name(name(scope), position)
        if term in RESERVED_COSTS:
            raise refusal(f"`{term}` is a built-in cost term", position, f"give yours another name, such as own_{term}")
        earlier, form = book.costs.setdefault(term, (position, Linear({})))
        if earlier is not position:
            advice = "rename one of them, or add them up in one `cost`"
            raise refusal(f"cost `{term}` is declared twice", position, advice, [f"first at {earlier}"])
        value = evaluate(scope)
        if isinstance(value, LISTS):
            raise refusal("a cost is one amount, but this is a list", node.value.position, "add it up with `sum(…)`")
        if isinstance(value, bool):
            raise mismatch("an amount", value, node.value.position)
        form.add(difference(value, 0.0, node.value.position))

    return declare


def _key(scope: Scope, bindings: tuple[nodes.Binding, ...]) -> tuple[str, ...]:
    return tuple([to_key(scope.names[binding.name], binding.position) for binding in bindings])


def _label(name: str, key: tuple[str, ...]) -> str:
    return f"{name}[{', '.join(key)}]" if key else name


def _form(linear: Linear, position: Position) -> Form:
    if not math.isfinite(linear.constant + sum(map(abs, linear.terms.values()))):
        raise refusal("a number in this rule is past the limit of about 1e308", position)
    return Form({quantity: each for quantity, each in linear.terms.items() if each}, linear.constant)


def _check_priorities(priorities: list[tuple[str, Position]], terms: list[str]) -> None:
    seen = set()
    for name, position in priorities:
        if name not in terms:
            advice = did_you_mean(name, terms) or f"the terms are {', '.join(terms[:40])}"
            raise refusal(f"there is no cost term `{name}`", position, advice)
        if name in seen:
            raise refusal(f"`{name}` is among the priorities twice", position, "keep the first")
        seen.add(name)
