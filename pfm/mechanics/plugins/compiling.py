"""From a user's model to a kernel, and from a bad result back to the line that gave it."""

import functools
import itertools
import math
import re
import sys
from pathlib import Path
from typing import Any

import numba
import numpy as np

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.mechanics.binding import Binding, arguments_of, result_in_python
from pfm.mechanics.compiled import PLAIN_PYTHON, inlined, users_function
from pfm.mechanics.formula import unchecked
from pfm.mechanics.lanes import Kernel, Queue, Workspace, store_lane
from pfm.mechanics.lanes.numba_types import StructType
from pfm.mechanics.plugins.rewriting import FLAW, function_of
from pfm.mechanics.plugins.source import UsersModel, at_line
from pfm.mechanics.state import FlawState, Formula, LoadCycle, note_switch

_RUN_AWAY = 1e100  # stands in for an infinite rate


def _run_once(formula: Formula, queue: Queue) -> None:
    formula.run(formula, 1)
    store_lane(queue, 0, 0)


_RUN_ONCE = Kernel(_run_once)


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

    is_opaque = False  # it could jump anywhere, so every step is as short and as wary as one beside a switch

    def __init__(
        self,
        model: UsersModel,
        inputs: type[Formula],
        before: Any,
        after: Any,
        returns: tuple[str, ...],
        switches: bool,
    ) -> None:
        super().__init__(function_of(model, switches), inputs)
        self.model, self._before, self._after, self._returns = model, before, after, returns
        self.parameters = {"flaw" if name == FLAW else name: each for name, each in self.parameters.items()}
        self.constants.remove(FLAW)
        self.arguments = list(self.parameters)[1:]
        if not PLAIN_PYTHON:
            self._check_compiles()
            self._check_agrees()

    def located(self, places: list[tuple[str, int]], problem: str) -> str:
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
            cause = next(
                (line for line in text.splitlines() if line.strip() and not re.search("Failed in|_pfm_", line)),
                repr(error),
            )
            mend = "Write it with arithmetic, if, loops, and those functions of math and numpy that numba has."
            raise InputError(
                f"{self.located(places, f'{name} cannot be compiled. {mend}')}\n  numba: {cause}"
            ) from None
        found = jitted.nopython_signatures[0].return_type
        parts = list(found) if isinstance(found, numba.types.BaseTuple) and len(self._returns) > 1 else [found]
        if len(parts) != len(self._returns) or not all(
            isinstance(x, numba.types.Float | numba.types.Integer) for x in parts
        ):
            raise InputError(self.located([], f"{name} must return {', '.join(self._returns)}, on each of its paths."))

    def _check_agrees(self) -> None:
        """Whole numbers overflow when compiled, which shows at any inputs."""
        flaw = FlawState(
            active=True, depth=2.3, half_length=3.1, size=2.3, thickness=11.0, radius=57.0, half_width=43.0
        )
        values = {name: 1.3 + place / 7 for place, name in enumerate([*self.arguments, "delta_k"])}
        formula = self.formula(flaw, LoadCycle(temperature=510.0), values | {"longest_half_length": 43.0})
        (workspace := Workspace(formula, 1, [(formula, "result")])).run(_RUN_ONCE)
        found, expected = workspace.found(formula, "result")[0], result_in_python(formula)
        if expected >= 0 and not math.isclose(found, expected, rel_tol=1e-6, abs_tol=1e-300):
            problem = f"{self.function.__name__} gives another result when it is compiled."
            raise InputError(
                self.located([], f"{problem} Write large whole numbers as 210000.0, and draw no random ones.")
            )

    @property
    def name(self) -> str:
        return f"{self.function.__name__}_{self.model.digest}_{id(self)}"  # numba tells structs apart by name

    @functools.cached_property
    def struct(self) -> type[Formula]:
        fields = dict.fromkeys(self.constants, float) | {"bad_call": Floats, "switch_distance": float}
        return type(self.name, (self.inputs,), {"__annotations__": fields, "PATHS": self.paths, "BINDING": self})

    @functools.cached_property
    def kernel(self) -> Kernel:
        function, before, after = self.function, self._before, self._after

        def result(formula: Any, flaw: FlawState, cycle: Any) -> float:
            before(formula)
            note_switch(flaw, formula.switch_distance)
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
        own = {"bad_call": np.zeros(len(self.arguments) + 1), "switch_distance": 0.0 if self.is_opaque else np.inf}
        return super().formula(flaw, cycle, {**values, **own})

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
        return f"{self.located(next(iter(first_nan), lines[-1:]), f'{call} {outcome}.')}\n  {mend}"
