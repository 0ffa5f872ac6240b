"""From a user's source text to functions that numba can compile into the life loop.

The text is rewritten in two ways. Powers, exponentials and logarithms become pfm's own, which run on vectors. And each
comparison notes how near it is to switching, so that steps are short there. For that, each function takes the flaw
as a first argument.
"""

import ast
import functools
import inspect
import itertools
import marshal
import math
import types
from collections.abc import Callable, Collection
from typing import Any

import numba
import numpy as np
from numba.extending import overload

from pfm.mechanics import elementary
from pfm.mechanics.compiled import inlined, users_function
from pfm.mechanics.plugins.source import Statement, UsersModel
from pfm.mechanics.state import FlawState, note_switch

FLAW = "_pfm_flaw"
_ORDERINGS = ast.Lt | ast.LtE | ast.Gt | ast.GtE
_MONOTONIC = ("pow", "power", "sqrt", "log", "log10", "min", "max", "minimum", "maximum", "where", "clip", "float")


def _signed_power(base: float, exponent: float) -> float:
    odd = exponent - 2 * np.floor(exponent / 2)
    sign = 1.0 if (base >= 0) | (odd == 0) else -1.0 if odd == 1 else np.nan
    return sign * elementary.power(abs(float(base)), float(exponent))


def _on_numbers(own: Callable[..., Any], general: Callable[..., Any], in_python: Any = None) -> Callable[..., Any]:
    """A function that compiles to `own` for plain numbers, and to numpy's `general` for arrays."""

    def function(*arguments: Any) -> Any:
        return (in_python or general)(*arguments)

    inlined(own)
    options = {"error_model": "numpy", "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

    @overload(function, jit_options=options, strict=False)
    def compiled_form(*kinds: Any) -> Any:
        chosen = own if all(isinstance(kind, numba.types.Number | numba.types.Boolean) for kind in kinds) else general
        return (lambda x: chosen(x), lambda x, y: chosen(x, y), lambda x, y, z: chosen(x, y, z))[len(kinds) - 1]

    return function


@inlined
def _noting_switch(flaw: FlawState, one: float, other: float) -> float:
    """`one`, as the left side of its comparison with `other`."""
    note_switch(flaw, (one - other) / max(abs(one), abs(other)) if one != other else np.inf)
    return one


# By a function's name in math or numpy, and its number of arguments.
_OWN: dict[tuple[str, int], Any] = {
    **{
        (name, 1): _on_numbers(getattr(elementary, name), getattr(np, name))
        for name in ("exp", "expm1", "log", "log1p")
    },
    **dict.fromkeys([("pow", 2), ("power", 2)], _on_numbers(_signed_power, np.power, lambda x, y: x**y)),
    ("log10", 1): _on_numbers(lambda x: elementary.log(float(x)) / np.log(10.0), np.log10),
    ("log", 2): inlined(lambda x, base: np.log(x) / np.log(base)),
    ("sqrt", 1): np.sqrt,
    ("where", 3): _on_numbers(
        lambda test, x, y: x if test else y, np.where, lambda test, x, y: np.where(test, x, y)[()]
    ),
    ("clip", 3): _on_numbers(lambda x, low, high: min(max(x, low), high), np.clip),
    ("noting_switch", 3): _noting_switch,
}


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(f"_pfm_{name}_{len(arguments)}", ast.Load()), list(arguments), [])


class _Rewriter(ast.NodeTransformer):
    def __init__(self, scope: dict[str, Any], helpers: list[str], notes_switches: bool) -> None:
        self.scope, self.helpers, self.notes_switches = scope, helpers, notes_switches

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if not isinstance(node.op, ast.Pow):
            return node
        base = ast.BinOp(node.left, ast.Mult(), ast.Constant(1.0))  # a power of a whole number would overflow
        is_whole = isinstance(node.right, ast.Constant) and isinstance(node.right.value, int)
        return ast.BinOp(base, ast.Pow(), node.right) if is_whole else _call("power", base, node.right)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        first, *rest = ast.unparse(node.func).split(".")
        if first in self.helpers:
            node.args.insert(0, ast.Name(FLAW, ast.Load()))
        called: Any = functools.reduce(lambda home, name: getattr(home, name, None), rest, self.scope.get(first))
        name = getattr(called, "__name__", "")
        is_standard = called is pow or any(getattr(home, name, False) is called for home in (math, np))
        return _call(name, *node.args) if is_standard and (name, len(node.args)) in _OWN and not node.keywords else node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        if not (self.notes_switches and all(isinstance(op, _ORDERINGS) for op in node.ops)):
            return node
        pairs = zip(node.ops, itertools.pairwise([node.left, *node.comparators]), strict=True)
        tests: list[ast.expr] = [
            ast.Compare(_call("noting_switch", ast.Name(FLAW, ast.Load()), one, other), [op], [other])
            for op, (one, other) in pairs
        ]
        return ast.BoolOp(ast.And(), tests) if len(tests) > 1 else tests[0]


def _run(statement: Statement, scope: dict[str, Any], rewriter: _Rewriter | None) -> str:
    """Returns the name of any function that it defines. Lines keep their numbers, for errors and for a debugger."""
    if statement.bytecode:
        code = marshal.loads(statement.bytecode)
        cells = tuple(types.CellType(scope[name]) for name in code.co_freevars)
        scope[code.co_name] = types.FunctionType(code, scope, closure=cells)
        return code.co_name
    node: Any = (tree := ast.parse(statement.text)).body[0]
    if statement.file:  # annotations are not needed, and a later statement sets the defaults
        node.returns, node.args.defaults, node.args.args = None, [], [ast.arg(each.arg) for each in node.args.args]
    if statement.file and rewriter:
        rewriter.visit(node).args.posonlyargs.insert(0, ast.arg(FLAW))
    tree = ast.increment_lineno(ast.fix_missing_locations(tree), statement.line - 1)
    exec(compile(tree, statement.file, "exec", dont_inherit=True), scope)
    return node.name if statement.file else ""


def _taking_flaw(function: Any, scope: dict[str, Any]) -> Any:
    """For a function that could not be rewritten."""
    scope["_pfm_own"], arguments, made = function, ", ".join(inspect.signature(function).parameters), dict[str, Any]()
    exec(f"def {function.__name__}({FLAW}, {arguments}): return _pfm_own({arguments})", scope, made)
    made[function.__name__].__defaults__ = function.__defaults__
    return made[function.__name__]


def function_of(model: UsersModel, notes_switches: bool) -> Any:
    scope = {"pow": pow} | {f"_pfm_{name}_{count}": function for (name, count), function in _OWN.items()}
    functions: list[str] = []
    rewriter = _Rewriter(scope, functions, notes_switches) if model.has_source else None
    for statement in model.statements:
        functions += filter(None, [_run(statement, scope, rewriter)])
    for name in functions:
        users_function(scope[name])
    return scope[functions[-1]] if rewriter else _taking_flaw(scope[functions[-1]], scope)


def comparisons_in(model: UsersModel) -> int:
    nodes = (node for statement in model.statements for node in ast.walk(ast.parse(statement.text)))
    return sum(len(node.ops) for node in nodes if isinstance(node, ast.Compare))


def may_hide_features(model: UsersModel, inputs: Collection[str]) -> bool:
    """Whether its result could have a narrow peak or dip against these inputs, which no comparison of its shows."""
    if not model.has_source or "depth" in inputs:
        return True
    functions: list[Any] = [ast.parse(statement.text).body[0] for statement in model.statements if statement.file]
    nodes, known = [node for each in functions for node in ast.walk(each)], {*_MONOTONIC, *(x.name for x in functions)}
    varying = {*inputs, *(argument.arg for helper in functions[:-1] for argument in helper.args.args)}
    varying |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}

    def is_opaque(node: ast.AST) -> bool:
        if isinstance(node, ast.Compare):  # the distance of anything but an input from 0 has no scale
            sides = {ast.unparse(side) for side in (node.left, *node.comparators)}
            from_zero = sides & {"0", "0.0"} and not sides & {*inputs}
            return bool(from_zero) or not all(isinstance(op, _ORDERINGS) for op in node.ops)
        if isinstance(node, ast.Call):
            return ast.unparse(node.func).split(".")[-1] not in known
        return isinstance(node, ast.Subscript) or isinstance(getattr(node, "op", None), ast.Mod | ast.FloorDiv)

    return any(is_opaque(node) and varying & {getattr(part, "id", "") for part in ast.walk(node)} for node in nodes)
