"""A Paris crack that appears, is inspected, meets overloads and leaks, by quadrature. It imports nothing of pfm.

K is σ √(πa) while the flaw keeps its a/c of 1/4 in a wall of 20 mm, and σ √(πc) once it has leaked at 16 mm.
"""

import itertools

import numpy as np
from scipy import special, stats

PERIOD, STRESS, TOUGHNESS, FIRST, LEAK, THROUGH = 1e5, 100.0, 60.0, 2.0, 16.0, 64.0
SIGMA = 0.5  # of ln C
APPEARS = {"distribution": "weibull", "shape": 1.5, "scale": 5e4}
POD = {"model": "lognormal", "a50": 5, "a90": 12}
OVERLOADS = [
    {"return_period": "30 year", "load": {"primary_membrane": 300}},
    {"return_period": "200 year", "load": {"primary_membrane": 400}},
    {"return_period": "2 year", "load": {"primary_membrane": 125}},  # it breaks only the through crack
]
DETECTION = {"length": 160, "probability": 0.9, "shutdown_time": 2000}
_FLAT = {"root": "sqrt_pi_a", "depth_ratio": [0, 0, 0.9, 0.9], "aspect_ratio": [0.1, 2, 0.1, 2]}
_FLAT |= {f"G0_{point}": [1] * 4 for point in ("deepest", "surface")}


def scenario(median=2e-8, appears=None, **tables):
    flaw = {"kind": "surface", "depth": FIRST, "aspect_ratio": 0.25, "fixed_shape": True, "influence": _FLAT}
    constant = {"distribution": "lognormal", "log_mean": np.log(median), "log_sd": SIGMA}
    return {
        "component": {"shape": "plate", "thickness": 20},
        "flaw": flaw | ({"appears": appears} if appears else {}),
        "material": {"toughness": TOUGHNESS},
        "growth": {"fatigue": {"law": "paris", "C": constant, "m": 3, "rate_unit": "mm/cycle", "k_unit": "MPa m^0.5"}},
        "cycle": [{"every": 1, "max": {"primary_membrane": STRESS}}],
        "assessment": {"period": PERIOD, "diagram": "lefm"},
    } | tables


def _critical(stress):
    return 1000 * (TOUGHNESS / stress) ** 2 / np.pi


def _pod(depth):
    return special.ndtr(special.ndtri(0.9) * np.log(depth / POD["a50"]) / np.log(POD["a90"] / POD["a50"]))


class Reference:
    """Each array is [C, time of appearing]."""

    def __init__(self, median=2e-8, appears=False, overloads=(), detection=None, scores=4000, starts=100):
        z = np.linspace(-6, 8, scores if appears else 10 * scores)[:, None]
        self.weight, self.start, self.detection = stats.norm.pdf(z), np.zeros((1, 1)), detection
        if appears:
            edges = np.append(np.linspace(0, PERIOD, starts + 1), 50 * PERIOD)
            self.start = (edges[1:] + edges[:-1])[None] / 2
            self.weight = self.weight * np.diff(stats.weibull_min(APPEARS["shape"], scale=APPEARS["scale"]).cdf(edges))
        self.weight = self.weight / self.weight.sum()
        self.speed = median * np.exp(SIGMA * z) * (STRESS * np.sqrt(np.pi / 1000)) ** 3 / 2
        self.leak = self.start + self._growing(FIRST, LEAK)
        self.breaks = self.leak + self._growing(THROUGH, _critical(STRESS))
        self.hazards = []
        for event in overloads:
            size, years = _critical(event["load"]["primary_membrane"]), float(event["return_period"].split()[0])
            since = self.start + self._growing(FIRST, size) if size < LEAK else self.leak + self._growing(THROUGH, size)
            self.hazards.append((since, 1 / (8766 * years)))

    def _growing(self, one, other):
        return (one**-0.5 - other**-0.5) / self.speed

    def depth(self, time):
        return np.maximum(FIRST**-0.5 - self.speed * np.maximum(time - self.start, 0), LEAK**-0.5) ** -2

    def unbroken(self, time):
        return np.exp(-sum(rate * np.maximum(time - since, 0) for since, rate in self.hazards))

    def break_after_a_quiet_past(self, now, time=PERIOD):
        """By `now` it had not broken, and no leak had been detected. The result is with detection, and without."""
        chance, seen = self.detection["probability"], self.leak + self._growing(THROUGH, self.detection["length"] / 2)
        never_seen, stop = (1 - chance) * self.weight, seen + self.detection["shutdown_time"]
        not_yet_seen = chance * self.weight * (seen > now)

        def whole(weight, until):
            return (weight * (self.breaks > until) * self.unbroken(until)).sum()

        total = whole(never_seen + not_yet_seen, now)
        detected = whole(never_seen, time) + whole(not_yet_seen, np.minimum(stop, time))
        return 1 - detected / total, 1 - whole(never_seen + not_yet_seen, time) / total

    def probabilities(self, time=PERIOD, visits=(), found_nothing=None, measured=None):
        """`found_nothing` is the time of a past visit; `measured` is the time, size and SD of a finding."""
        now = found_nothing or (measured[0] if measured else 0.0)
        weight, seen = self.weight * (self.leak > now), (self.start <= now) * _pod(self.depth(now))
        if now:
            weight = weight * (
                seen * stats.norm.pdf(measured[1], self.depth(now), measured[2]) if measured else 1 - seen
            )
        total, struck, repairs = (weight * self.unbroken(now)).sum(), 0.0, []
        edges = [now, *(visit for visit in visits if now < visit < time), time]
        for begin, end in itertools.pairwise(edges):
            if begin > now:
                found = weight * (self.start <= begin) * (begin < self.leak) * _pod(self.depth(begin))
                weight = weight - found
                repairs.append((found * self.unbroken(begin)).sum() / total)
            struck = struck + weight * (
                self.unbroken(np.minimum(begin, self.leak)) - self.unbroken(np.minimum(end, self.leak))
            )
        leaks = weight * self.unbroken(self.leak) * (self.leak <= time)

        def broken_after_leak(until):
            survives = (self.breaks > until) * self.unbroken(np.maximum(until, self.leak)) / self.unbroken(self.leak)
            return leaks * (1 - survives)

        parts = {"overload": struck, "leak": leaks, "failure": struck + leaks}
        parts["break"] = parts["break_without_detection"] = struck + broken_after_leak(time)
        if detection := self.detection:
            stop = self.leak + self._growing(THROUGH, detection["length"] / 2) + detection["shutdown_time"]
            in_time = struck + broken_after_leak(np.minimum(stop, time))
            parts["break"] = detection["probability"] * in_time + (1 - detection["probability"]) * parts["break"]
        return {name: np.sum(part) / total for name, part in parts.items()} | {"repairs": np.array(repairs)}
