"""Every published case that pfm is checked against. `pfm verify`, the tests and the manual share this one list."""

from pfm.studies.verification import everyday, hpis, hpis_specimens, ikeda_endo, jaeri, kamaya
from pfm.studies.verification.outcomes import Outcome

__all__ = ["SOURCES", "Outcome", "verify"]

SOURCES = (hpis, hpis_specimens, kamaya, jaeri, ikeda_endo, everyday)


def verify() -> list[Outcome]:
    """Run the published cases on this installation."""
    return [outcome for source in SOURCES for outcome in source.outcomes()]
