"""Seeded scenarios that mix the features of the life loop, for the property tests and benchmarks/accuracy.py.

The constants are made up: they only have to give lives that end in every way, over few cycles and over many.
"""

import numpy as np
from life_scenarios import HOT_GROWTH, HOT_STEEL, UNITS, drawn_lives

KINDS = ("surface", "surface", "surface", "embedded", "through", "edge", "custom", "hole", "specimen")


class Chance:
    def __init__(self, seed, scatter):
        self.rng, self.scatter = np.random.default_rng(seed), scatter

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def odds(self, chance):
        return self.rng.random() < chance

    def between(self, low, high):
        return float(self.rng.uniform(low, high))

    def spread(self, low, high):
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def uncertain(self, median, cov):
        return {"distribution": "lognormal", "median": median, "cov": cov} if self.scatter else median


def _narrow_table(chance, wall):
    """A band of bending factor, from a few per cent of the size wide to a half."""
    centre, width = chance.between(0.2, 0.6) * wall, chance.spread(0.01, 0.5)
    sizes = [1e-3 * wall, centre * (1 - width), centre, centre * (1 + width), wall]
    return {
        "size": sizes,
        "k_membrane": [1.1, 1.1, chance.pick(1.1, 0.5, 2.0), 1.2, 1.5],
        "k_bending": [0.3, 0.2, chance.between(0.5, 2), 0.1, 0.1],
        "reference_membrane": [1, 1.1, 1.2, 1.3, 2],
        "reference_bending": [0.7] * 5,
    }


def _body(chance, kind):
    wall = chance.between(15, 60)
    shape = "plate" if kind in ("edge", "hole") else chance.pick("plate", "cylinder", "cylinder", "sphere")
    component, flaw = {"shape": shape, "thickness": wall}, {"kind": kind}
    size = chance.uncertain(wall * chance.between(0.04, 0.2), 0.3)
    if kind == "specimen":
        shape = chance.pick("compact_specimen", "notched_bar")
        body = {"diameter": 2 * wall} if shape == "notched_bar" else {"thickness": wall, "width": 2 * wall}
        return {"shape": shape, **body}, {"kind": "edge", "depth": chance.uncertain(0.6 * wall, 0.05)}
    if shape == "plate" and kind != "hole" and chance.odds(0.5):
        component["half_width"] = wall * chance.spread(3, 50)
    if shape != "plate":
        component["inner_radius"] = wall / chance.spread(0.02, 0.3 if kind == "through" else 0.95)
        flaw |= {"side": chance.pick("inner", "outer")}
    if shape == "cylinder":
        flaw["orientation"] = chance.pick("axial", "circumferential")
    if kind == "surface":
        flaw |= {"depth": size, "aspect_ratio": chance.spread(0.15, 1.2)}
        flaw |= {"k_solution": "newman_raju"} if shape == "plate" and chance.odds(0.3) else {}
    elif kind == "embedded":
        height = chance.uncertain(wall * chance.between(0.03, 0.1), 0.3)
        flaw |= {"half_height": height, "aspect_ratio": chance.spread(0.15, 1)}
        flaw["centre_depth"] = wall * chance.between(0.15, 0.5)
    elif kind == "custom":
        flaw |= {"depth": size, "table": _narrow_table(chance, wall)}
    elif kind == "hole":
        flaw |= {"radius": chance.spread(1, 10), "half_length": chance.uncertain(chance.spread(0.1, 1), 0.3)}
        if chance.odds(0.3):
            flaw["profile"] = {"distance": [0, 0.5, 0.6, 0.7, 2], "concentration": [2, 1.2, 4, 1.1, 1]}
    else:
        flaw["half_length" if kind == "through" else "depth"] = size
    return component, flaw


def _state(chance, component, flaw, level):
    """Loads of about this stress."""
    state, shape = {}, component["shape"]
    if "inner_radius" in component and chance.odds(0.6):
        state["pressure"] = level * component["thickness"] / component["inner_radius"] * chance.between(0.3, 0.7)
    else:
        state["primary_membrane"] = level * chance.between(0.3, 1)
    if chance.odds(0.2):
        state["secondary_membrane"] = level * chance.between(-0.5, 1)
    if flaw["kind"] == "hole" or shape in ("compact_specimen", "notched_bar"):
        return {key: value / (1 if shape == "plate" else 5) for key, value in state.items()}
    if chance.odds(0.5):
        state[chance.pick("primary_bending", "secondary_bending", "secondary_bending")] = level * chance.between(-1, 2)
    if flaw.get("orientation") == "circumferential" and chance.odds(0.3):
        state["primary_global_bending"] = level * chance.between(-0.3, 0.6)
    return state


def _curved(chance, component, flaw, level):
    """A secondary stress under which K rises and falls again with depth."""
    if flaw["kind"] == "custom" or "k_solution" in flaw:
        return {"secondary_bending": level * chance.between(-1, 2)}
    if flaw["kind"] == "hole" or component["shape"] in ("compact_specimen", "notched_bar"):
        return {"secondary_membrane": level * chance.between(-0.1, 0.1)}
    shape = chance.pick([1, -6, 6], [-1, 6, -6], [0.2, 6, -24, 18], [1, -12, 30, -20])
    return {"secondary_polynomial": [level * chance.between(0.9, 1.1) * term for term in shape]}


def _cycle(chance, component, flaw, hot, every, level):
    cycle = {"every": every, "temperature": 550}
    if hot and chance.odds(0.8):
        cycle["hold"] = every * chance.pick(1, chance.between(0.1, 1))
    steady = _curved(chance, component, flaw, level) if chance.odds(0.35) else {}
    if chance.odds(0.2):
        values = np.round(chance.rng.uniform(-0.3, 1, chance.pick(3, 8, 8, 200)), 3).tolist()
        history = {"values": values, "per_unit": _state(chance, component, flaw, level)}
        return cycle | {"history": history | ({"steady": steady} if steady else {})}
    highest = _state(chance, component, flaw, level)
    if not steady and chance.odds(0.15):
        highest = _curved(chance, component, flaw, level)
    lowest = _state(chance, component, flaw, level * chance.between(-0.5, 1.2)) if chance.odds(0.5) else {}
    cycle |= {"max": highest | steady, "min": lowest | steady}
    if chance.odds(0.2):
        cycle["min"]["temperature"] = 20
    return cycle


def _fatigue(chance, kind, hot):
    laws = (
        "paris",
        "paris",
        "two_slope",
        "walker",
        "table",
        *["delta_j"] * 4 * hot,
        *["mcevily"] * 4 * (kind == "hole"),
    )
    law = {"law": chance.pick(*laws)}
    if law["law"] == "delta_j":
        return HOT_GROWTH["fatigue"] | {"C1": chance.uncertain(6e-5, 0.4)}
    law |= UNITS | ({"threshold": chance.uncertain(chance.between(2, 8), 0.2)} if chance.odds(0.6) else {})
    if law["law"] == "mcevily":
        return law | {"A": chance.uncertain(1e-7, 0.4), "intrinsic_length": 0.005, "closure": 3, "closure_rate": 6}
    if law["law"] == "table":
        centre, width = chance.between(8, 25), chance.spread(0.01, 0.3)
        ranges = np.array([1, centre * (1 - width), centre, centre * (1 + width), 400])
        rates = 1e-8 * ranges**3 * [1, 1, chance.pick(0.2, 10), 1, 1]
        table = {"delta_k": [*ranges] * 2, "rate": [*rates, *(3 * rates)], "ratio": [0.0] * 5 + [0.95] * 5}
        return law | table | {"scatter": chance.uncertain(1.0, 0.4)}
    exponent = chance.between(2.2, 4)
    law |= {"C": chance.uncertain(1e-8 * 15 ** (3 - exponent), 0.4), "m": exponent}
    further = {"two_slope": {"knee": chance.between(6, 15), "m_low": 5}, "walker": {"gamma": chance.between(0.3, 0.9)}}
    return law | further.get(law["law"], {})


def _checks(chance, given, hot):
    material, limits = given["material"], given["assessment"]
    if chance.odds(0.6):
        toughness = chance.spread(15, 90)
        by_temperature = {"temperature": [20, 550], "value": [0.7 * toughness, toughness]}
        material["toughness"] = chance.pick(
            chance.uncertain(toughness, 0.2), by_temperature | {"factor": chance.uncertain(1.0, 0.2)}
        )
        if given["flaw"]["kind"] in ("surface", "embedded") and chance.odds(0.15):
            material["toughness"] = {"law": "master_curve", "T0": chance.between(30, 150), "temperature": 40}
        limits["diagram"] = chance.pick("strip_yield", "option_1")
    if hot and chance.odds(0.4):
        material["rupture"] = {"law": "power", "A": chance.uncertain(chance.spread(1e16, 1e19), 0.5), "n": 6}
    if chance.odds(0.15):
        material["monotonic"] = {"law": "ramberg_osgood", "alpha": 1.5, "n": 5}
        curve = {"resistance": {"C": chance.uncertain(chance.spread(3, 40), 0.3), "m": 0.4, "max_extension": 2}}
        given["ductile"] = chance.pick({"initiation": chance.uncertain(chance.spread(2, 30), 0.3)}, curve)


def random_scenario(seed, *, scatter=False):
    """With `scatter`, sizes and material constants are distributions. The period is long enough for most lives."""
    chance = Chance(seed, scatter)
    kind, hot = chance.pick(*KINDS), chance.odds(0.4)
    component, flaw = _body(chance, kind)
    every, level = chance.spread(10, 3e4) if hot else 10.0, chance.between(50, 130)
    cycles = [_cycle(chance, component, flaw, hot, every, level)]
    if chance.odds(0.4):  # small and frequent, so that it matters only above a threshold
        cycles.append(
            _cycle(chance, component, flaw, False, every / chance.spread(1, 1e3), level / chance.between(1, 4))
        )
    if chance.odds(0.15):
        cycles.append(_cycle(chance, component, flaw, hot, 3 * every, level) | {"start": chance.spread(10, 1e5)})
    material = HOT_STEEL | {"yield_strength": chance.between(350, 700), "tensile_strength": 800}
    growth = {"fatigue": _fatigue(chance, kind, hot)}
    if hot:
        material["creep"] = {"law": "norton", "B": chance.spread(1e-27, 1e-24), "m": 9.77}
        if chance.odds(0.1):
            material["creep"] = {"law": "blackburn_sus304"}
        if chance.odds(0.15):
            material["cyclic"] = {"law": "table", "stress": [100, 200, 260, 400], "strain": [7e-4, 2e-3, 6e-3, 0.04]}
        growth["creep"] = HOT_GROWTH["creep"] | {"C2": chance.uncertain(chance.spread(0.01, 0.5), 0.5)}
    given = {"format": 1, "component": component, "flaw": flaw, "material": material, "growth": growth, "cycle": cycles}
    given["assessment"] = {"period": 3e6 if hot else 1e8, "safety_factor": 1}
    if kind in ("through", "hole") and chance.odds(0.8):
        given["assessment"]["critical_half_length"] = chance.between(20, 60)
    if kind == "surface" and chance.odds(0.25):
        wall = component["thickness"]
        given["neighbour"] = [{"position": wall * chance.between(1, 2), "depth": 0.1 * wall, "half_length": 0.2 * wall}]
        given["interaction"] = {"merge": chance.pick("hpis", "contact", "asme")}
    if kind in ("surface", "embedded") and chance.odds(0.2):
        given["assessment"]["after_leak"] = "through"
    _checks(chance, given, hot)
    return given


def is_quick(given):
    """Blackburn's law and long histories cost many times more than the rest."""
    lengths = [len(cycle["history"]["values"]) for cycle in given["cycle"] if "history" in cycle]
    return given["material"]["creep"]["law"] == "norton" and max(lengths, default=0) < 9


def life_errors(given, count, seed):
    """How much longer each life is by default than in steps of 0.4 % of growth. A survivor counts as the period."""
    usual, fine = (
        np.minimum(drawn_lives(given, count, seed, **settings)[1].life, given["assessment"]["period"])
        for settings in ({}, {"longest_step": 0.004, "tolerance": 1e-5})
    )
    assert ((usual == 0) == (fine == 0)).all()
    ended = (fine > 0) & (np.minimum(usual, fine) < given["assessment"]["period"])
    return usual[ended] / fine[ended] - 1
