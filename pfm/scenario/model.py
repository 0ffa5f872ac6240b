"""A checked scenario as the studies use it: its inputs by name, and its tree with their values drawn."""

import copy
import difflib
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.io.keys import plain_name
from pfm.scenario import advice, operation_checks, overloads, ranges
from pfm.scenario.blocks import Value, rebuilt
from pfm.scenario.checks import run_checks
from pfm.scenario.conflicts import inspection_keys, model_conflicts
from pfm.scenario.given import given_keys
from pfm.scenario.idle import idle_warnings
from pfm.scenario.logged_cycles import with_logged_cycles
from pfm.scenario.past import with_past, with_starts_after_evidence
from pfm.scenario.plausibility import implausible_values
from pfm.scenario.reading import SIZES, range_problems, refusal
from pfm.scenario.schema import Spec
from pfm.scenario.values import NEGLIGIBLE_CHANCE, Quantity, Reading, Shared, impossible_chance
from pfm.uncertainty.distributions import Distribution
from pfm.uncertainty.families import PURE_PARAMETERS
from pfm.uncertainty.inputs import Inputs, expanded

_NEVER_DRAWN = 1e-25  # no method goes this far into a tail
_PAST = "past."  # before the name of an input, as the past drew it


class Model:
    """It holds no file, so it can be sent to a worker whole."""

    def __init__(self, name: str, spec: Spec, reading: Reading) -> None:
        self.name, self.spec = name, spec
        self._changes: dict[str, tuple[float, float]] = {}
        self.past: Model | None = None
        self._is_weighted = True
        self.files = reading.columns_read
        self.leaves: dict[str, tuple[Value, Quantity]] = {
            f"variables.{key}": leaf for key, leaf in reading.variables.items()
        }
        rebuilt(spec, lambda path, value, quantity: self.leaves.setdefault(path, (value, quantity))[0])
        self.inputs = self._uncertain_inputs()
        self.median_values = {
            key: float(x[0]) for key, x in self.inputs.values(np.zeros((1, len(self.inputs)))).items()
        }
        self.medians = self.unweighted().realise(self.median_values)
        unused = [
            f"variables.{key} is never used, so it has no effect."
            for key in reading.declared
            if key not in reading.variables
        ]
        given = given_keys(spec)
        self.unit_warnings = implausible_values(self.medians, given, reading)
        doubts = [*self.unit_warnings, *self._doubts()]
        self._given = frozenset(given)
        self.idle_warnings = list(self._idle())
        self.warnings = list(
            dict.fromkeys([*reading.notes, *unused, *self._edge_notes(), *doubts, *self.idle_warnings])
        )

    def _uncertain_paths(self) -> set[str]:
        return {path for path in self.leaves if self.source_of(path)[0] in self.inputs.distributions}

    def _doubts(self) -> Iterator[str]:
        yield from operation_checks.doubts(self.medians, self._uncertain_paths())
        yield from operation_checks.said_once(advice.doubts(self.medians, self.inputs), self.medians)

    def _idle(self) -> Iterator[str]:
        """A key that is varied counts as given."""
        varied = {path.removesuffix(".factor") for path in self._changes}
        return idle_warnings(self.medians, self._given | varied, self._uncertain_paths())

    @property
    def period(self) -> float:
        return self.spec.assessment.period

    @property
    def time_unit(self) -> str:
        return "cycle" if self.spec.counts_cycles else "h"

    def unit(self, path: str) -> str:
        if path not in self.leaves:  # a distribution's parameter
            path, _, parameter = path.rpartition(".")
            if parameter in PURE_PARAMETERS:
                return "1"
        quantity = self.leaves[path][1]
        return self.time_unit if quantity.clock else quantity.dimension.unit

    def find(self, name: str, known: Iterable[str], what: str) -> str:
        """The one path that ends in `name`. With a single cycle, its number may be left out."""
        wanted, paths = plain_name(name), list(known)
        short = [path.replace("cycle.1.", "cycle.") for path in paths] if len(self.spec.cycle) == 1 else paths
        for matches in (wanted.__eq__, f"variables.{wanted}".__eq__, lambda path: path.endswith(f".{wanted}")):
            found = [
                path
                for path, other in zip(paths, short, strict=True)
                if matches(plain_name(path)) or matches(plain_name(other))
            ]
            if len(found) > 1:
                raise InputError(f'"{name}" could be {" or ".join(found)}. Write it in full.')
            if found:
                return found[0]
        ends = {end: path for path in paths for end in (path.rpartition(".")[2], path.rpartition("_")[2], path)}
        close = difflib.get_close_matches(wanted, ends, n=1)
        mend = f'Did you mean "{ends[close[0]]}"?' if close else f"Use one of: {', '.join(paths)}."
        raise InputError(f'There is no {what} "{name}". {mend if paths else "Give it a distribution."}')

    def source_of(self, path: str) -> tuple[str, float]:
        """Where a key's value comes from, itself or a variable, and the factor on it."""
        value = self.leaves[path][0]
        return (f"variables.{value.name}", value.factor) if isinstance(value, Shared) else (path, 1.0)

    def value_of(self, path: str, values: Mapping[str, Any]) -> Any:
        source, factor, shift = self._line(path)
        value = values.get(source, self.leaves[source][0])
        return value if (factor, shift) == (1, 0) else factor * value + shift

    def _line(self, path: str) -> tuple[str, float, float]:
        """A key's value is a factor times its source's, plus a shift."""
        source, factor = self.source_of(path)
        scale, shift = self._changes.get(source, (1.0, 0.0))
        outer_scale, outer_shift = self._changes.get(path, (1.0, 0.0)) if path != source else (1.0, 0.0)
        return source, outer_scale * factor * scale, outer_scale * factor * shift + outer_shift

    def varied(self, changes: Mapping[str, tuple[float, float]]) -> "Model":
        """With some keys multiplied by a factor and then shifted. Each draw keeps its rank."""
        model = copy.copy(self)
        model._changes = {**self._changes, **changes}
        for path, (_, quantity) in self.leaves.items():
            source, factor, shift = model._line(path)
            if (source, factor, shift) != self._line(path):
                value, allowed = self.leaves[source][0], quantity.allowed
                moved = allowed._replace(lower=allowed.lower - shift, upper=allowed.upper - shift)
                outside = (
                    impossible_chance(value, factor, moved)
                    if isinstance(value, Distribution)
                    else not moved.holds(factor * value)
                )
                if outside > NEGLIGIBLE_CHANCE:
                    median = model.value_of(path, self.median_values)
                    raise refusal(
                        self.name,
                        [
                            f"{path} must be {allowed}, and about {median:g} it would not always be.\n  Narrow the "
                            "range."
                        ],
                    )
        model.medians = model.unweighted().realise(self.median_values)
        problems, notes = range_problems(model._with_sizes_at, set(), is_varied=True)
        replacing = operation_checks.replacement_has_same_loads
        if problems := problems + run_checks([model_conflicts, replacing, inspection_keys], model.medians, set())[0]:
            raise refusal(self.name, problems)
        model.idle_warnings = list(model._idle())
        kept = [text for text in self.warnings if text not in self.idle_warnings]
        doubts = [*notes, *model._doubts(), *model.idle_warnings]
        model.warnings = list(dict.fromkeys([*kept, *doubts]))
        return model

    def _with_sizes_at(self, level: float) -> Spec:
        sizes = {name: distribution.quantile(level) for name, distribution in self.inputs.distributions.items()}
        spec = rebuilt(
            self.spec, lambda path, *_: self.value_of(path, sizes if path.startswith(SIZES) else self.median_values)
        )
        return with_logged_cycles(spec)

    def after(self, past: "Model") -> "Model":
        """This model from the last evidence on, and the cycles and inspections of `past` until then."""
        if past.inputs.names != self.inputs.names:
            raise InputError(
                f"{self.name}: this change removes an uncertain input that the evidence has updated.\n"
                "  Vary the input itself, and not a parameter that is uncertain."
            )
        model = copy.copy(self)
        model.past = past
        model.median_values = self.median_values | {_PAST + name: x for name, x in past.median_values.items()}
        return model

    def unweighted(self) -> "Model":
        """For lives that the evidence does not weight, which meet a log's peaks from time 0."""
        model = copy.copy(self)
        model.past, model._is_weighted = self.past and self.past.unweighted(), False
        return model

    def without_past(self) -> "Model":
        """As a replacement sees it."""
        model = self.unweighted()
        model.past = None
        return model

    @property
    def loads_depend_on_evidence(self) -> bool:
        """Whether they differ from those of `without_past`."""
        return self.past is not None or bool(self.spec.operation and self.spec.evidence and self.spec.checks_states)

    def draw(self, points: Floats) -> dict[str, Floats]:
        """The inputs' values at standard normal points. Each has the same rank in the past as it has now."""
        values = self.inputs.values(points)
        if self.past is None:
            return values
        then = values if self.past.inputs is self.inputs else self.past.inputs.values(points)
        return values | {_PAST + name: drawn for name, drawn in then.items()}

    def realise(self, values: Mapping[str, Any]) -> Spec:
        """The tree with these values in place of its distributions."""

        def drawn(path: str, _: Value, quantity: Quantity) -> Value:
            value, allowed = self.value_of(path, values), quantity.allowed
            if np.ndim(value) and not allowed.holds(value).all():  # negligibly rare, and noted by `_edge_notes`
                edge = 1e-9 * abs(self.value_of(path, self.median_values))
                return np.clip(
                    value, allowed.lower + edge * allowed.open_lower, allowed.upper - edge * allowed.open_upper
                )
            return value

        now = self.spec.evidence.now if self.spec.evidence and self._is_weighted else 0.0
        spec = with_logged_cycles(rebuilt(self.spec, drawn), now)
        if problems := run_checks((*ranges.EVERY_DRAW, *overloads.EVERY_DRAW), spec, set())[0]:
            mend = "This came from a drawn or varied value: truncate its distribution, or narrow its range."
            raise refusal(self.name, [f"{problem}\n  {mend}" for problem in problems])
        spec = with_starts_after_evidence(spec)
        if self.past is None:
            return spec
        return with_past(spec, self.past.realise(self.past_values(values)))

    def past_values(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: values[_PAST + name] for name in self.inputs.names}

    def _uncertain_inputs(self) -> Inputs:
        drawn = {path: value for path, (value, _) in self.leaves.items() if isinstance(value, Distribution)}
        known, problems = expanded(drawn), []
        pairs: dict[tuple[str, str], float] = {}
        for place, correlation in enumerate(self.spec.correlation, start=1):
            try:
                one, other = sorted(self.find(name, known, "uncertain input") for name in correlation.between)
                if one == other or (one, other) in pairs:
                    raise InputError("Name two different inputs, and each pair once.")
                if known[one].epistemic != known[other].epistemic:
                    raise InputError("Only one of the two is epistemic. Mark both or neither.")
                pairs[one, other] = correlation.rho
            except InputError as error:
                problems.append(f"correlation.{place}.between is {json.dumps(correlation.between)}.\n  {error}")
        if problems:
            raise refusal(self.name, problems)
        try:
            return Inputs(drawn, [(*pair, rho) for pair, rho in pairs.items()])
        except InputError as error:
            raise refusal(self.name, [f"The values of correlation.rho are impossible.\n  {error}"]) from None

    def _edge_notes(self) -> Iterator[str]:
        for path, (_, quantity) in self.leaves.items():
            source, factor = self.source_of(path)
            value = self.leaves[source][0]
            if (
                isinstance(value, Distribution)
                and (chance := impossible_chance(value, factor, quantity.allowed)) > _NEVER_DRAWN
            ):
                yield (
                    f"{path} must be {quantity.allowed}, and is not with chance {chance:.1g}. Such a draw is moved to "
                    "the edge of the range; truncate the distribution if probabilities that small matter."
                )
