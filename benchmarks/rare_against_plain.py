"""hot_pipe at 1 to 5 years: `auto` against `subset` with twenty times its budget, and against 1e8 plain lives."""

from timing import HOT_PIPE, row

import pfm
from pfm.studies.wording import figure

if __name__ == "__main__":
    pipe, years = pfm.load(HOT_PIPE).replace({"assessment.period": "5 year"}), [f"{year} year" for year in range(1, 6)]
    row("method", "lives", *years)
    for method, samples in (("auto", None), ("subset", 1e6), ("mc", 1e8)):
        found = pfm.summary(pfm.run(pipe, samples, method=method, at=years))
        bounds = [
            f"{figure(lower)} to {figure(upper)}"
            for lower, upper in zip(found["pf_lower"], found["pf_upper"], strict=True)
        ]
        row(method, f"{found['evaluations']:,}", *bounds)
