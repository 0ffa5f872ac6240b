"""The named fatigue laws, as `pfm materials` lists them. They belong to no one steel, so a scenario writes them out."""

from collections.abc import Iterator

from pfm.materials.entries import NO_RANGE, LibraryEntry, LibraryMaterial
from pfm.mechanics.laws import asme_2938, bs7910

_PATH = "growth.fatigue"
_GAS_PRESSURES = (5, 20, 100)  # MPa; examples, for the plot


def _stages(lines: tuple[bs7910.PrintedLine, ...], curve: str) -> str:
    return " and ".join(f"{getattr(line, curve):g} ΔK^{line.exponent:g}" for line in lines)


def _bs7910() -> Iterator[LibraryEntry]:
    for name, environment in bs7910.ENVIRONMENTS.items():
        valid = f"up to {environment.hottest:g} °C and a proof strength of {environment.strongest:g} MPa"
        if name != "air":
            valid += "; not austenitic or duplex; tested at 0.17 to 0.5 Hz"
        for curve in ("mean", "upper"):
            yield LibraryEntry(
                _PATH,
                f"{name}, {curve}",
                {"law": "bs7910", "environment": name, "curve": curve},
                bs7910.LAW.source,
                "B" if name == "sea_water_cp1100" else "A",
                valid,
                equation=f"in mm and N/mm^1.5, the lesser of {_stages(environment.high_ratio, curve)}; or below "
                f"R = 0.5, of {_stages(environment.low_ratio, curve)}",
            )


def _asme_2938() -> Iterator[LibraryEntry]:
    for pressure in _GAS_PRESSURES:
        yield LibraryEntry(
            _PATH,
            f"at {pressure} MPa",
            {"law": "asme_2938", "gas_pressure": pressure},
            asme_2938.LAW.source,
            "A",
            f"steels, temperature and R: {NO_RANGE}",
            doubts=("is a design curve, with no scatter",),
            equation=asme_2938.LAW.equation,
        )


def named_fatigue_laws() -> list[LibraryMaterial]:
    return [
        LibraryMaterial(
            "bs7910",
            'Fatigue of steel in air and sea water. Its curve may also be "scatter" or "simple"',
            tuple(_bs7910()),
        ),
        LibraryMaterial("asme_2938", "Fatigue of steel in hydrogen gas, at any gas_pressure", tuple(_asme_2938())),
    ]
