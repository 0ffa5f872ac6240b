"""From a user's source text to a kernel, and from a bad result back to the line that gave it.

The text is rewritten in two ways. Powers, exponentials and logarithms become pfm's own, which run on vectors. And each
comparison notes how near it is to switching, so that no step of a life passes over a jump in the rate.
"""

import ast
import functools
import inspect
import itertools
import marshal
import math
import re
import sys
import types
from pathlib import Path
from typing import Any

import numba
import numpy as np

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.mechanics import elementary
from pfm.mechanics.binding import Binding, arguments_of
from pfm.mechanics.compiled import PLAIN_PYTHON, compiled_as, inlined, users_function
from pfm.mechanics.formula import unchecked
from pfm.mechanics.lanes import Kernel
from pfm.mechanics.lanes.numba_types import StructType
from pfm.mechanics.plugins.source import UsersModel, at_line
from pfm.mechanics.state import FlawState, Formula, note_switch

_FLAW = "_pfm_flaw"  # the first argument of each rewritten function
_RUN_AWAY = 1e100  # stands in for an infinite rate


def _signed_power(base: float, exponent: float) -> float:
    odd = exponent - 2 * np.floor(exponent / 2)
    sign = 1.0 if (base >= 0) | (odd == 0) else -1.0 if odd == 1 else np.nan
    return sign * elementary.power(abs(float(base)), float(exponent))


@inlined
def _log10(x: float) -> float:
    return elementary.log(x) / np.log(10.0)


@inlined
def _compared(flaw: FlawState, one: float, other: float) -> float:
    note_switch(flaw, (one - other) / max(abs(one), abs(other)) if one != other else np.inf)
    return one


_power = compiled_as(lambda base, exponent: base**exponent, _signed_power, inline=True)
_OWN: dict[str, Any] = {"pow": _power, "power": _power, "log10": _log10, "sqrt": np.sqrt, "compared": _compared}
_OWN |= {name: getattr(elementary, name) for name in ("exp", "expm1", "log", "log1p")}
_REPLACED = {getattr(home, name): name for home in (math, np) for name in _OWN if hasattr(home, name)} | {pow: "pow"}


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(f"_pfm_{name}", ast.Load()), list(arguments), [])


def _is_kink(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and bool(re.search("max|min|clip|interp|floor|sign", ast.unparse(node.func)))


class _Rewriter(ast.NodeTransformer):
    def __init__(self, scope: dict[str, Any], helpers: list[str], notes_switches: bool) -> None:
        self.scope, self.helpers, self.notes_switches = scope, helpers, notes_switches

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        whole = isinstance(node.right, ast.Constant) and isinstance(node.right.value, int)
        return _call("power", node.left, node.right) if isinstance(node.op, ast.Pow) and not whole else node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        first, *rest = ast.unparse(node.func).split(".")
        if first in self.helpers:
            node.args.insert(0, ast.Name(_FLAW, ast.Load()))
        called = functools.reduce(lambda home, name: getattr(home, name, None), rest, self.scope.get(first))
        name = next((name for function, name in _REPLACED.items() if function is called), "")
        return _call(name, *node.args) if name and len(node.args) == 1 + name.startswith("pow") else node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        if not (self.notes_switches and all(isinstance(op, ast.Lt | ast.LtE | ast.Gt | ast.GtE) for op in node.ops)):
            return node
        pairs = zip(node.ops, itertools.pairwise([node.left, *node.comparators]), strict=True)
        tests: list[ast.expr] = [
            ast.Compare(_call("compared", ast.Name(_FLAW, ast.Load()), one, other), [op], [other])
            for op, (one, other) in pairs
        ]
        return ast.BoolOp(ast.And(), tests) if len(tests) > 1 else tests[0]


def _defined(model: UsersModel, notes_switches: bool) -> Any:
    """The model's function, which takes the flaw first. Its lines keep their numbers, for errors and for a debugger."""
    scope = {"pow": pow} | {f"_pfm_{name}": function for name, function in _OWN.items()}
    functions: list[str] = []
    for statement in model.statements:
        tree: Any = ast.parse(statement.text)
        if statement.bytecode:
            code = marshal.loads(statement.bytecode)
            cells = tuple(types.CellType(scope[name]) for name in code.co_freevars)
            scope[code.co_name] = types.FunctionType(code, scope, closure=cells)
            functions.append(code.co_name)
        elif statement.file:
            node = tree.body[0]
            node.returns, node.args.defaults, node.args.args = None, [], [ast.arg(each.arg) for each in node.args.args]
            if model.has_source:
                _Rewriter(scope, functions, notes_switches).visit(node).args.posonlyargs.insert(0, ast.arg(_FLAW))
            functions.append(node.name)
        tree = ast.increment_lineno(ast.fix_missing_locations(tree), statement.line - 1)
        exec(compile(tree, statement.file, "exec", dont_inherit=True), scope)
    if not model.has_source:
        name, own = functions[-1], scope[functions[-1]]
        scope["_pfm_own"], arguments = own, ", ".join(inspect.signature(own).parameters)
        exec(f"def {name}({_FLAW}, {arguments}): return _pfm_own({arguments})", scope)
        scope[name].__defaults__ = own.__defaults__
        functions.insert(0, "_pfm_own")
    for name in functions:
        users_function(scope[name])
    return scope[functions[-1]]


@inlined
def _keep_call(kept: Floats, flaw: FlawState, *values: float) -> None:
    """Unless it was given a NaN, which only follows from an earlier fault."""
    for value in values:
        if value != value:
            return
    kept[0] = 1.0
    for place in range(len(values)):
        kept[place + 1] = values[place]


class UsersBinding(Binding):
    """`before(formula)` may set inputs, and `after(formula, returned)` gives the result, which must be 0 or more."""

    def __init__(
        self,
        model: UsersModel,
        inputs: type[Formula],
        before: Any,
        after: Any,
        returns: tuple[str, ...],
        switches: bool,
    ) -> None:
        super().__init__(_defined(model, switches), inputs)
        self.model, self._before, self._after, self._returns = model, before, after, returns
        self.parameters = {"flaw" if name == _FLAW else name: each for name, each in self.parameters.items()}
        self.constants.remove(_FLAW)
        self.arguments = list(self.parameters)[1:]
        nodes = [node for statement in model.statements for node in ast.walk(ast.parse(statement.text))]
        self.branches = not model.has_source or any(
            isinstance(node, ast.Compare | ast.Subscript) or _is_kink(node) for node in nodes
        )
        if not PLAIN_PYTHON:
            self._check_compiles()

    def _located(self, places: list[tuple[str, int]], problem: str) -> str:
        """At the first of these files and lines that is in the model's text."""
        for (file, line), each in itertools.product(places, self.model.statements):
            within = each.bytecode or 0 <= line - each.line < len(each.text.splitlines())
            if Path(file).name == Path(each.file).name and within:
                return at_line(each, line, problem)
        return at_line(self.model.own, self.model.own.line, problem)

    def _check_compiles(self) -> None:
        jitted, name = users_function(self.function), self.function.__name__
        try:
            jitted.compile((StructType(FlawState), *[numba.float64] * len(self.arguments)))
        except Exception as error:  # not all of numba's errors share a class
            text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
            places = [(file, int(line)) for file, line in re.findall(r'([^"\s]+)(?:", line | \()(\d+)', text)]
            cause = next((line for line in text.splitlines() if line.strip() and "Failed in" not in line), repr(error))
            mend = "Use only arithmetic, if, loops, and the functions of math and numpy, on plain numbers."
            raise InputError(
                f"{self._located(places, f'{name} cannot be compiled. {mend}')}\n  numba: {cause}"
            ) from None
        found = jitted.nopython_signatures[0].return_type
        parts = list(found) if isinstance(found, numba.types.BaseTuple) and len(self._returns) > 1 else [found]
        if len(parts) != len(self._returns) or not all(
            isinstance(x, numba.types.Float | numba.types.Integer) for x in parts
        ):
            raise InputError(self._located([], f"{name} must return {', '.join(self._returns)}, on each of its paths."))

    @property
    def name(self) -> str:
        return f"{self.function.__name__}_{self.model.digest}_{id(self)}"  # numba tells structs apart by name

    @functools.cached_property
    def struct(self) -> type[Formula]:
        fields = dict.fromkeys(self.constants, float) | {"bad_call": Floats}
        return type(self.name, (self.inputs,), {"__annotations__": fields, "PATHS": self.paths, "BINDING": self})

    @functools.cached_property
    def kernel(self) -> Kernel:
        function, before, after = self.function, self._before, self._after

        def result(formula: Any, flaw: FlawState, cycle: Any) -> float:
            before(formula)
            try:
                value = after(formula, function(*arguments_of(formula, flaw, cycle)))
            except Exception:
                value = np.nan
            return min(value, _RUN_AWAY) if value >= 0 else np.nan

        def run(formula: Any, count: int) -> None:
            flaw, cycle, bad = formula.flaw, formula.cycle, False
            for lane in range(count):
                if flaw[lane].active:
                    formula[lane].result = result(formula[lane], flaw[lane], cycle[lane])
                    bad |= formula[lane].result != formula[lane].result
            if bad and flaw.active and formula.result != formula.result:  # a life is grown again alone, to explain it
                _keep_call(formula.bad_call, *arguments_of(formula, flaw, cycle))

        users_function(result)
        return self.kernel_of(run, users=True)

    def formula(self, flaw: FlawState, cycle: Any, values: Any) -> Any:
        return super().formula(flaw, cycle, {**values, "bad_call": np.zeros(len(self.arguments) + 1)})

    def in_python(self, values: dict[str, Any]) -> Any:
        with unchecked():
            return self.function(FlawState(), *(values[name] for name in self.arguments))

    def explain(self, bad_call: Floats) -> str:
        """Makes the call again in Python, to find the first line that gives a NaN, or else the last that runs."""
        values, lines, first_nan = dict(zip(self.arguments, bad_call[1:], strict=True)), list[tuple[str, int]](), []

        def trace(frame: Any, event: str, returned: Any) -> Any:
            if any(isinstance(x, float) and math.isnan(x) for x in (returned, *frame.f_locals.values())):
                first_nan.append(lines[-1:])
            if event != "call":
                lines.append((frame.f_code.co_filename, frame.f_lineno))
            return trace if frame.f_globals is self.function.__globals__ else None

        previous = sys.gettrace()
        sys.settrace(trace)
        try:
            outcome = f"gives {', '.join(f'{x:g}' for x in np.atleast_1d(self.in_python(values)))}"
        except Exception as error:
            outcome = f"raises {error!r}"
        finally:
            sys.settrace(previous)
        call = f"{self.function.__name__}({', '.join(f'{name} = {x:.6g}' for name, x in values.items())})"
        mend = f"Make it give {self._returns[-1]} of 0 or more there, or end the life sooner with a limit."
        return f"{self._located(next(iter(first_nan), lines[-1:]), f'{call} {outcome}.')}\n  {mend}"
