"""Checks across a scenario's tables. Each declares the tables that it needs, so it runs even if another is broken."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from pfm.scenario.schema import Spec

Problems = Iterator[str]  # each says what is wrong, then the mend on a line of its own


class Check(NamedTuple):
    tables: tuple[str, ...]
    function: Callable[[Spec], Iterable[str]]


def needs(*tables: str) -> Callable[[Callable[..., Problems]], Check]:
    """For a function that takes those tables by name."""
    return lambda function: Check(tables, lambda spec: function(**{name: getattr(spec, name) for name in tables}))


def reads(*tables: str) -> Callable[[Callable[[Spec], Problems]], Check]:
    """For a function that takes the scenario, and reads only those tables of it."""
    return lambda function: Check(tables, function)


def run_checks(checks: Iterable[Check], spec: Spec, broken: set[str]) -> tuple[list[str], set[str]]:
    """The messages of the checks whose tables are sound, and the tables that those messages are about."""
    messages: list[str] = []
    faulted: set[str] = set()
    for tables, function in checks:
        if broken.isdisjoint(tables) and (found := list(function(spec))):
            messages += found
            faulted.update(tables)
    return messages, faulted
