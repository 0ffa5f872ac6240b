"""The list of limits. Each has a file of its own, and `base.Limit` says what that must hold."""

from pfm.mechanics.limits import creep_rupture, critical_size, ductile, instability, leak, out_of_range

# Of limits that are reached together, such as a critical size at a table's end, the first names the failure.
LIMITS = [leak.LIMIT, critical_size.LIMIT, instability.LIMIT, creep_rupture.LIMIT, ductile.LIMIT, out_of_range.LIMIT]
SUMMARY_REPORTS = tuple(report.name for limit in LIMITS for report in limit.reports if report.in_summary)
