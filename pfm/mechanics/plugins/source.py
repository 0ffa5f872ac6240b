"""A user's function as source text, with all that it uses. The text is what runs, travels to workers, and is stored."""

import ast
import builtins
import contextlib
import dis
import functools
import hashlib
import inspect
import marshal
import os
import re
from collections.abc import Iterator
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from pfm.errors import InputError

_LIBRARIES = ("math", "numpy", "pfm")  # every worker has them
_UNUSABLE = (
    "cannot be compiled. A model may use numbers, lists of numbers, math, numpy, pfm.mechanics, and other plain "
    "functions of yours, under their own names and without recursion."
)


class Statement(NamedTuple):
    text: str
    file: str = ""  # where a function was defined
    line: int = 1
    bytecode: bytes = b""  # of a function whose source Python did not keep, as at its prompt


class UsersModel(NamedTuple):
    """The last function among the `statements` is the model's own. `options` are its decorator's."""

    place: str  # the scenario's table that names it
    name: str
    statements: tuple[Statement, ...]
    options: tuple[tuple[str, Any], ...]

    @property
    def own(self) -> Statement:
        return [statement for statement in self.statements if statement.file][-1]

    @property
    def text(self) -> str:
        options = ", ".join(f"{name} = {value!r}" for name, value in self.options if value)
        return "\n".join([f'# {self.place}: "{self.name}"; {options}'.rstrip("; "), *(x.text for x in self.statements)])

    @property
    def has_source(self) -> bool:
        return not any(statement.bytecode for statement in self.statements)

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()[:16]


def at_line(statement: Statement, line: int, problem: str) -> str:
    shown = "" if statement.bytecode else f"\n    {statement.text.splitlines()[line - statement.line].strip()}"
    return f"{statement.file}, line {line}: {problem}{shown}"


def plain_function(function: Any) -> Any:
    """Without numba's wrapper, if it has one."""
    return getattr(function, "py_func", function)


@functools.cache
def definition(code: CodeType, file: str) -> Statement:
    """Without its decorators. Code objects that are equal can come from different files."""
    with contextlib.suppress(OSError, SyntaxError, StopIteration):
        lines = inspect.findsource(code)[0]
        tree = ast.parse("".join(lines))
        defined = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) and node.name == code.co_name)
        node = next(
            each for each in defined if code.co_firstlineno in (each.lineno, *(x.lineno for x in each.decorator_list))
        )
        # A file may have been edited since it was imported.
        if not os.path.isfile(file) or code in _codes(compile(tree, file, "exec", dont_inherit=True)):
            indent = lines[node.lineno - 1][: node.col_offset]
            text = "".join(line.removeprefix(indent) for line in lines[node.lineno - 1 : node.end_lineno])
            return Statement(text, file, node.lineno)
    steps = [(step.opname, step.argrepr) for step in _instructions(code)]
    digest = hashlib.sha256(repr((code.co_varnames, steps)).encode()).hexdigest()[:16]
    text = f"# Python did not keep the source text of {code.co_name}. Its bytecode has the hash {digest}."
    return Statement(text, file, code.co_firstlineno, marshal.dumps(code))


def _codes(code: CodeType) -> list[CodeType]:
    """It, and those of the functions inside it."""
    return [code, *(inner for each in code.co_consts if isinstance(each, CodeType) for inner in _codes(each))]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    return (
        step for each in _codes(code) for step in dis.get_instructions(each) if not isinstance(step.argval, CodeType)
    )


def _literal(value: Any) -> str | None:
    if isinstance(value, int | float | np.number | np.bool_):
        number = np.asarray(value).item()
        return repr(number) if np.isfinite(number) else f'float("{number}")'
    items = [_literal(item) for item in value] if isinstance(value, tuple | list | np.ndarray) else [None]
    if None in items or hasattr(value, "_fields"):
        return None
    listed = ", ".join(map(str, items))
    return f"({listed},)" if isinstance(value, tuple) else f"numpy.array([{listed}])"


def _binding_text(name: str, value: Any) -> str | None:
    """The statement that gives a name this value, if it is a number, a table or part of a library."""
    if isinstance(value, ModuleType):
        return f"import {value.__name__} as {name}" if value.__name__.split(".")[0] in _LIBRARIES else None
    own_name = getattr(value, "__name__", "")
    home = "numpy" if getattr(np, own_name, False) is value else str(getattr(value, "__module__", ""))
    if own_name and home.split(".")[0] in _LIBRARIES:
        return f"from {home} import {own_name} as {name}"
    literal = _literal(value)
    return literal and ("import numpy\n" if "numpy." in literal else "") + f"{name} = {literal}"


def statements_of(function: Any, callers: tuple[Any, ...] = ()) -> tuple[Statement, ...]:
    """What defines it and all that it uses, with the values that its global names have now."""
    code, found = function.__code__, list[Statement]()
    cells = {name: cell.cell_contents for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True)}
    own, scope = definition(code, code.co_filename), function.__globals__ | cells
    for step in _instructions(code):
        if not (step.opname == "LOAD_GLOBAL" or (step.opname == "LOAD_DEREF" and step.argval in cells)):
            continue
        name, value = step.argval, plain_function(scope.get(step.argval))
        if text := _binding_text(name, value):
            found.append(Statement(text))
        elif inspect.isfunction(value) and value.__code__.co_name == name and value not in (function, *callers):
            found += statements_of(value, (function, *callers))
        elif name in scope or not hasattr(builtins, name):
            problem = _UNUSABLE if name in scope else "is not defined. Define or import it."
            raise InputError(at_line(own, getattr(step.positions, "lineno", own.line), f"{name} {problem}"))
    if code.co_kwonlyargcount or (function.__defaults__ and not _literal(function.__defaults__)):
        raise InputError(at_line(own, own.line, "Give it plain arguments, with only numbers as their defaults."))
    defaults = [Statement(f"{code.co_name}.__defaults__ = {_literal(function.__defaults__)}")]
    found = list(dict.fromkeys([*found, own, *(defaults if function.__defaults__ else ())]))
    names = [match[1] for each in found if (match := re.search(r"(?:^def | as |^)(\w+)(?:\(| = |$)", each.text, re.M))]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(at_line(own, own.line, f"{twice[0]} means two things among its functions. Rename one."))
    return tuple(found)
