"""A synthetic log of a steam header: no plant was measured. Run it to write the log of the template `p91_header`."""

from pathlib import Path

import numpy as np
import pandas as pd

PRESSURE, TEMPERATURE = 170.0, 568.0  # bar and °C, at full load
START = np.datetime64("2023-01-09T00:00")


def corners(days, rng):
    """[hours, pressure or temperature; corner] of runs with part load on some nights, and the stops between them."""
    rows = [(0.0, 0.0, 30.0)]
    while (now := rows[-1][0]) < 24 * days:
        stop = rng.choice([8, 56, 240], p=[0.4, 0.5, 0.1])
        cooled = 30 + (rows[-1][2] - 30) * np.exp(-stop / 40)
        hot = TEMPERATURE + rng.normal(0, 3)
        lit, loaded = now + stop, now + stop + (hot - cooled) / rng.uniform(150, 300)
        rows += [(lit, 0.0, cooled), (loaded, 0.6 * PRESSURE, hot), (loaded + 1, PRESSURE, hot)]
        nights = rng.integers(4, 24)
        for night in loaded + 16 + 24 * np.flatnonzero(rng.random(nights) < 0.3):
            low = rng.uniform(0.5, 0.7) * PRESSURE, hot - 12
            rows += [(night, PRESSURE, hot), (night + 0.5, *low), (night + 6, *low), (night + 6.5, PRESSURE, hot)]
        end = loaded + 24 * nights + 8
        rows += [(end, PRESSURE, hot), (end + 2, 0.0, hot - 90)]
    return np.transpose(rows)


def write_log(path, days, *, steady_minutes=1, changing_minutes=1, seed=0):
    rng = np.random.default_rng(seed)
    hours, *levels = corners(days, rng)
    minutes = np.arange(0, 24 * 60 * days + 1, changing_minutes)
    pressure, temperature = (np.interp(minutes / 60, hours, level) for level in levels)
    changes = np.abs(np.diff(pressure, prepend=0)) > 1e-9
    keep = changes | np.roll(changes, -1) | (minutes % steady_minutes == 0)
    count = keep.sum()
    columns = {
        "Time": np.datetime_as_string(START + minutes[keep]),
        "Steam pressure [bar]": np.maximum(pressure[keep] + rng.normal(0, 0.3, count), 0).round(1),
        "Steam temperature [degC]": (temperature[keep] + rng.normal(0, 0.5, count)).round(1),
    }
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        file.write("# Synthetic: made by a program, not measured in any plant.\n")
        pd.DataFrame(columns).to_csv(file, index=False, lineterminator="\n")
    return count


if __name__ == "__main__":
    write_log(
        Path(__file__).parents[1] / "scenarios/p91_header_synthetic_log.csv",
        365,
        steady_minutes=120,
        changing_minutes=10,
    )
