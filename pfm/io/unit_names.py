"""Units as engineers spell them, rewritten for pint."""

import functools
import re
import unicodedata

LONGEST_UNIT = 60  # characters

# Names with one small exponent each: pint would do any arithmetic, however long it took.
_EXPONENT = r"(?:\*\*(?:-?\d(?:\.\d+)?|\(-?\d/\d\)))?"
_UNIT = re.compile(
    rf"(?:1/)?\(?(?:[^\W\d]+|%){_EXPONENT}(?:\){_EXPONENT})?(?:[*/]\(?[^\W\d]+{_EXPONENT}(?:\){_EXPONENT})?)*"
)
_WORD = re.compile(r"[^\W\d]+")

# Spellings whose case says which unit they are.
_EXACT = {"Nm": "N*m", "mNm": "mN*m", "MS": "ms", "MBAR": "mbar"} | {x: x for x in ("mN", "mJ", "mW", "ms", "Ms", "km")}
# Spellings that mean one thing in any case. "mil" is not pint's angle, nor "cycle" its full turn.
_ANY_CASE = {
    name.lower(): name
    for name in "MPa GPa kPa hPa Pa MN kN N K mm cm m um nm ksi psi bar atm torr mmHg kgf MJ kJ J ppm dB rpm".split()  # noqa: SIM905
} | {
    spelling: name
    for name, spellings in {
        "s": "s sec secs second seconds 秒",
        "min": "min mins minute minutes 分",
        "hour": "h hr hrs hour hours 時間",
        "day": "day days 日",
        "week": "week weeks",
        "month": "month months",
        "julian_year": "y yr yrs year years 年",
        "degC": "c degc celsius centigrade degcelsius",
        "degF": "f degf fahrenheit degfahrenheit",
        "degR": "degr rankine",
        "K": "kelvin degk degkelvin",
        "count": "cycle cycles cyc 回 サイクル",
        "kilocount": "thousand thousands",
        "megacount": "million millions",
        "um": "μm micron microns micrometre micrometres micrometer micrometers",
        "mm": "millimetre millimetres millimeter millimeters",
        "cm": "centimetre centimetres centimeter centimeters",
        "m": "metre metres meter meters",
        "thou": "mil mils thou",
        "in": "in inch inches",
        "ft": "ft foot feet",
        "Pa": "pascal pascals",
        "bar": "bars",
        "Mpsi": "msi",
        "N": "newton newtons",
        "kgf": "kg kgs",
        "lbf": "lbf lb lbs",
        "kip": "kip kips",
        "tf": "tonf tonne tonnes",
        "percent": "pct percent",
        "ppm": "με microstrain",
        "degree": "deg degree degrees 度",
        "radian": "rad radian radians",
        "Hz": "hz",
        "MW": "mw mwe",
        "kW": "kw",
        "N*mm": "nmm",
        "kN*mm": "knmm",
        "kN*m": "knm",
        "MN*m": "mnm",
        "MPa*m": "mpam",
        "MPa*mm": "mpamm",
        "mm*hour": "mmh",
    }.items()
    for spelling in spellings.split()
}
_TAKE_PREFIXES = ("Pa", "psi", "bar", "N", "lbf", "kgf", "J", "hour", "count", "Hz")
_SYMBOLS = {"G": "giga", "M": "mega", "k": "kilo", "K": "kilo", "m": "milli"}
_PREFIXED = re.compile(r"((?i:giga|mega|kilo|milli)|[GMkKm])(.+)")
# With a small m these are thousandths, which nobody assessing a flaw means.
_DOUBTFUL = {"mPa": "mega", "mj": "mega", "mpsi": "milli", "mlbf": "milli", "mh": "milli", "mhr": "milli"}

_REFERENCE = re.compile(
    r"(.*(?:pa|bar|psi|ksi|atm|[2²]))[ _-]?\(?(?:(g|gauge|gage|ü)|(a|abs|absolute))\.?\)?", re.IGNORECASE
)
_REWRITES = [
    (r"(?i)%\s*(?:of\s+)?(?:n?wt|t|wall(?:\s+thickness)?)$", "%"),
    (r"(?i)\s+per\s+", "/"),
    (r"(?i)(?<=s)\s+of\s+", " "),
    (r"(?<=[^\W\d])\.(?=$|[\s/*^)])", ""),
    (r"^/", "1/"),
    (r"(?i)(?:°|\bdeg(?:rees?)?)\s*(?=[cfkr])|^o(?=[CF]$)", "deg"),
    (r"°", "deg"),
    (r"\^", "**"),
    (r"(?i)(?:√|sqrt|\broot\b)\s*(?:\(([^\W\d]+)\)|([^\W\d]+))", r" \1\2**0.5"),
    (r"\s*(\*\*|[*/])\s*", r"\1"),
    (r"(?:\*\*|(?<=[^\W\d])|(?<=\)))(-?[13])/2", r"**(\1/2)"),
    (r"\*\*\.", "**0."),
    (r"\*\*\((-?\d(?:\.\d+)?)\)", r"**\1"),
    (r"(?<=m)2(?=[^\W\d])", "2 "),
    (r"(?:(?<=[^\W\d])|(?<=\)))(-?[01]\.5|-[123]|[23])\b", r"**\1"),
    (r"(?<=[\w)])(?=\()|(?<=[\d)])(?=[^\W\d])", " "),
    (r"^\s+|\s+$", ""),
    (r"\*?(?:[\s·⋅・]|(?<=[\w)])[-.](?=[^\W\d]))+", "*"),
]


def pressure_reference(unit: str) -> tuple[str, str | None]:
    """The unit without its mark of a gauge or absolute pressure, and which of the two that was.

    >>> pressure_reference("kg/cm2G"), pressure_reference("bar (abs)"), pressure_reference("MPa")
    (('kg/cm2', 'gauge'), ('bar', 'absolute'), ('MPa', None))
    """
    match = _REFERENCE.fullmatch(unit.strip()) if len(unit) <= LONGEST_UNIT else None
    return (match[1], "gauge" if match[2] else "absolute") if match else (unit, None)


def _as_formula(unit: str) -> str:
    """The user's own words, joined by *, / and **."""
    if len(unit) > LONGEST_UNIT:
        raise ValueError(unit)
    text = re.sub(r"(⁻?[¹²³])", r"^\1", unit).replace("º", "°").replace("˚", "°").replace("½", "^0.5")
    text = unicodedata.normalize("NFKC", text).strip().translate(str.maketrans("−⁄{}", "-/()"))
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    if not _UNIT.fullmatch(text):
        raise ValueError(unit)
    return text


def _usual_name(word: str) -> str | None:
    """pint's name for a unit that engineers write. A prefix keeps its case."""
    if name := _EXACT.get(word) or _ANY_CASE.get(word.lower()):
        return name
    match = _PREFIXED.fullmatch(word)
    if match and (base := _ANY_CASE.get(match[2].lower())) in _TAKE_PREFIXES:
        return _SYMBOLS.get(match[1], match[1].lower()) + str(base)
    return None


def for_pint(unit: str) -> list[str]:
    """The ways to read a unit; at most one measures any given quantity. Raises ValueError if there is none.

    >>> for_pint("kJ/m2h")
    ['kJ/m**2*hour', 'kJ/m**2/hour']
    """
    text = _WORD.sub(lambda word: _usual_name(word[0]) or word[0].lower(), _as_formula(unit))
    if "millicount" in text:
        raise ValueError(unit)
    above, slash, below = text.partition("/")
    return list(dict.fromkeys([text, above + slash + re.sub(r"(?<!\*)\*(?!\*)", "/", below)]))


def of_heat_and_mass(unit: str) -> list[str]:
    """As `for_pint`, for a thermal property: there kg and lb are masses, and mK is a metre times a kelvin.

    >>> of_heat_and_mass("W/mK")[-1], of_heat_and_mass("kg/m3")
    ('W/m/K', ['kg/m**3'])
    """
    spaced = re.sub(r"(?<![^\W\d])(m|kg)(?=K\b|°)", r"\1 ", unit)
    names = {"w": "W", "btu": "Btu", "kgf": "kg", "lbf": "lb", "lbm": "lb"}
    return [_WORD.sub(lambda word: names.get(word[0], word[0]), text) for text in for_pint(spaced)]


def unusual_words(unit: str) -> list[str]:
    """The words of a unit that are left to pint's own dictionary."""
    return [word for word in _WORD.findall(_as_formula(unit)) if not _usual_name(word)]


@functools.lru_cache(maxsize=1024)
def looks_like_unit(text: str) -> bool:
    """Whether the text is made of the units that engineers write. It tells "stress_MPa" from "stress_max"."""
    try:
        return not unusual_words(pressure_reference(text)[0])
    except ValueError:
        return False


def prefix_doubts(text: str) -> list[str]:
    """Warnings for a unit, or a number with one, whose small m may be a slip."""
    return [
        f'The m of "{word}" is read as {_DOUBTFUL[word]}. Write a capital M for mega.'
        for word in _WORD.findall(text)
        if word in _DOUBTFUL
    ]
