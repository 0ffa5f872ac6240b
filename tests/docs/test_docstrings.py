"""`help()` on any public name gives each argument and the result, and for a formula its units and source."""

import functools
import inspect
import re

import pytest

import pfm


def public(module):
    """Each function, class and method that the module offers, itself or through a module in its `__all__`."""
    for name in module.__all__:
        thing, title = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(thing):
            yield from public(thing)
        elif callable(thing):
            yield title, thing
        if inspect.isclass(thing):
            for attribute, member in vars(thing).items():
                is_method = inspect.isroutine(member) or isinstance(member, property | functools.cached_property)
                if is_method and not attribute.startswith("_"):
                    yield f"{title}.{attribute}", getattr(thing, attribute)


PUBLIC = dict(public(pfm))
CALLABLE = [name for name, thing in PUBLIC.items() if callable(thing)]
FUNCTIONS = [name for name in CALLABLE if not inspect.isclass(PUBLIC[name])]
FORMULAS = [name for name in FUNCTIONS if name.rpartition(".")[0] == "pfm.mechanics"]


def section(thing, title):
    """The text under a numpy-style heading, up to the next blank line."""
    found = re.search(rf"^{title}\n-+\n(.*?)(?:\n\n|\Z)", inspect.getdoc(thing) or "", re.DOTALL | re.MULTILINE)
    return found[1].strip() if found else ""


def described(thing):
    """Each name's description, from lines like "depth, width : a and W [mm]" and the indented lines under them."""
    text = "\n".join(section(thing, title) for title in ("Parameters", "Attributes"))
    entries = re.findall(r"^([\w*, ]+?) :(.*(?:\n +.*)*)", text, re.MULTILINE)
    return {name.strip(" *"): words.strip() for names, words in entries for name in names.split(",")}


def arguments(thing):
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return {}
    parameters = inspect.signature(thing).parameters
    return {name: parameter for name, parameter in parameters.items() if name != "self" and not name.startswith("_")}


def test_the_search_finds_every_kind_of_name():
    kinds = ("load", "Finding", "Scenario.from_text", "Scenario.title", "Scenario.text", "calibration.PodCurve.size")
    assert {f"pfm.{name}" for name in (*kinds, "figures.sweep")} <= set(PUBLIC)
    assert "pfm.mechanics.paris_growth" in FORMULAS


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_a_docstring_of_its_own(name):
    text = PUBLIC[name].__doc__
    assert text
    assert not text.startswith(name.rpartition(".")[2] + "("), "that is the signature, which Python fills in"


@pytest.mark.parametrize("name", CALLABLE)
def test_every_argument_is_described_and_no_other(name):
    taken = arguments(PUBLIC[name])
    named = {argument for argument, words in described(PUBLIC[name]).items() if words}
    assert set(taken) - named == set()
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in taken.values()):
        assert named - set(taken) == set()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_result_is_described_if_there_is_one(name):
    returns = inspect.signature(PUBLIC[name]).return_annotation not in (None, "None")
    assert bool(section(PUBLIC[name], "Returns")) == returns


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_gives_its_units_and_source(name):
    formula = PUBLIC[name]
    for key, parameter in arguments(formula).items():
        kind, words = str(parameter.annotation), described(formula).get(key, "")
        # Compiled formulas take their switches as floats.
        if re.search("float|ArrayLike", kind) and "Callable" not in kind and not words.startswith("True"):
            assert re.search(r"\[.+\]", words), f"{key} has no [unit]"
    assert section(formula, "References")
