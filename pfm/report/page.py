"""report.html: one file that needs no network, made from the stored result alone."""

import base64
from collections.abc import Iterator
from pathlib import Path

import jinja2
import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from pfm.ensemble.results import stored
from pfm.io.storage import write_whole
from pfm.report import flaws, operation, probabilities, tolerable
from pfm.report.axes import image_bytes
from pfm.report.sheet import calculation_sheet
from pfm.report.sketch import sketch
from pfm.report.tables import input_table, tables

REPORT_FILE = "report.html"
_MOST_SLICES = 6
_LONGEST_SCENARIO = 50_000  # characters


def _run(result: xr.Dataset) -> Iterator[tuple[str, Axes]]:
    yield "The probability of failure.", probabilities.failure_probability(result)
    yield "The rate of failure, given survival so far.", probabilities.failure_rate(result)
    if "epistemic" in result.coords:
        yield "The spread of Pf over the epistemic inputs.", probabilities.epistemic_spread(result)
    caption = "The size of the flaw with no further inspection. One that has failed keeps its last size."
    yield caption, flaws.crack_sizes(result)
    if result["mode_probability"].any():
        yield "The modes of failure.", probabilities.modes(result)
        yield "The lives that end within the period, with no inspection.", flaws.life_distribution(result)
    # The running mean holds for independent lives of one flaw.
    inputs = {row["key"]: row["value"] for row in stored(result, "inputs")}
    one_flaw = "flaw.expected_count" not in inputs and inputs.get("inspection.action") != "replace"
    if result["mode_probability"].any() and one_flaw and result.attrs["estimator"] not in ("subset", "exact"):
        yield "Convergence.", probabilities.convergence(result)


def _sweep(result: xr.Dataset) -> Iterator[tuple[str, Axes]]:
    others = probabilities.swept(result)[2:]
    slices = list(np.ndindex(*(result.sizes[dim] for dim in others)))
    for places in slices[:_MOST_SLICES]:
        part = result.isel(dict(zip(others, places, strict=True)))
        where = "".join(f", at {dim} = {float(part[dim]):g}" for dim in others)
        among = f" It is one of {len(slices):,} slices." if others else ""
        yield f"The probability of failure{where}.{among}", probabilities.sweep(part)


def study_figures(result: xr.Dataset) -> Iterator[tuple[str, Axes]]:
    """The study's figures with their captions, the main one first."""
    study = result.attrs["study"]
    if study == "run":
        yield from _run(result)
    elif study == "sweep":
        yield from _sweep(result)
    elif study == "plan":
        yield "The risk against a uniform interval.", probabilities.inspection_interval(result)
        yield "The probability of failure under the plan.", probabilities.failure_probability(result)
        yield "The rate of failure under the plan.", probabilities.failure_rate(result)
    elif study == "assess":
        yield "The flaw's growth.", flaws.crack_sizes(result)
        if result["load_ratio"].notnull().any():
            yield "The failure assessment diagram.", flaws.assessment_diagram(result)
    elif study == "tolerable":
        yield "The largest tolerable flaw, and what bounds it.", tolerable.tolerable_sizes(result)
    elif study == "cycles":
        yield "The cycles that do the damage.", operation.cycle_damage(result)
        for signal in ("pressure", "temperature", "stress") if "log_time" in result.variables else ():
            yield f"The log's {signal}.", operation.operating_log(result, signal)
    elif study == "margin":
        yield "The values that were tried.", probabilities.margin(result)
    else:
        yield "The inputs, ranked.", flaws.sensitivities(result)


def _embedded(ax: Axes) -> str:
    return base64.b64encode(image_bytes(ax.figure, "svg")).decode()


def page(result: xr.Dataset, drawings: list[tuple[str, Axes]]) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pfm.report"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    attrs, study = result.attrs, result.attrs["study"]
    arguments = "".join(
        f", {name}={value!r}" for name, value in stored(result, "settings").items() if value is not None
    )
    versions = ", ".join(f"{name} {version}" for name, version in stored(result, "versions").items())
    lives = f" {attrs['evaluations']:,} lives were computed." if "evaluations" in attrs else ""
    scenario = attrs["scenario"]
    if len(scenario) > _LONGEST_SCENARIO:
        scenario = scenario[:_LONGEST_SCENARIO] + "\n… The rest is in the result's `scenario` attribute."
    text = environment.get_template("page.html").render(
        **{name: attrs[name] for name in ("title", "answer")},
        **{name: stored(result, name) for name in ("warnings", "assumptions", "skipped_checks", "outline")},
        sketch=_embedded(sketch(result)),
        plugins=attrs.get("plugins"),
        inputs=input_table(stored(result, "inputs")),
        tables=calculation_sheet(result) if study == "assess" else tables(result),
        figures=[(caption, _embedded(ax)) for caption, ax in drawings],
        call=f"pfm.{study}(scenario{arguments})",
        scenario=scenario,
        provenance=f"Made with {versions}; result format {attrs['format']}.{lives}",
    )
    return text.encode()


def write_report(result: xr.Dataset, path: Path | str) -> Path:
    """Write a study's report as one HTML file that needs no others.

    Parameters
    ----------
    result : of any study
    path : a file ending in .html or .htm, or else a folder, for report.html in it. An earlier report is replaced

    Returns
    -------
    The path of the file.
    """
    path = Path(path) if Path(path).suffix.lower() in (".html", ".htm") else Path(path) / REPORT_FILE
    write_whole({path: page(result, list(study_figures(result)))})
    return path
