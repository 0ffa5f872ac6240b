"""Every published case that pfm is checked against. `pfm verify`, the tests and the manual share this one list."""

import warnings

from pfm.errors import PfmWarning
from pfm.verification import (
    diagrams,
    everyday,
    hpis,
    hpis_specimens,
    ikeda_endo,
    jaeri,
    kamaya,
    probabilities,
    steel_laws,
)
from pfm.verification.outcomes import Outcome

SOURCES = (hpis, hpis_specimens, kamaya, jaeri, ikeda_endo, everyday, steel_laws, diagrams, probabilities)


def verify() -> list[Outcome]:
    """Run the published cases on this installation.

    Returns
    -------
    A named tuple for each case: its `name` and `source`, the `expected` and `computed` values in the unit that the
    name gives, the `tolerance`, and whether it `passed`. A probability's `tolerance` also gives the 95 % bounds of the
    computed value.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PfmWarning)  # the cases go to the edges of the tables on purpose
        return [outcome for source in SOURCES for outcome in source.outcomes()]
