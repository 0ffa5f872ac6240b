"""`pfm materials`: the library's values, with their sources, grades and ranges."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from pfm.cli.console import JsonFlag, print_json, print_table, warn
from pfm.cli.fit_output import save_tables
from pfm.cli.tables import quantity
from pfm.errors import InputError
from pfm.io.keys import plain_name
from pfm.io.units import Dimension
from pfm.materials.catalogue import catalogue
from pfm.materials.entries import LibraryEntry, LibraryMaterial, names_in_words

_GRADES = (
    "Grade A: two sources agree, or a published answer is reproduced. B: one source, checked. "
    "C: one source, unchecked or in dispute, and used only when asked for."
)
_HOT, _COLD = 550.0, 20.0  # °C; every material's laws hold at the one, and every named fatigue law at the other
_HOTTEST = 1000.0
_WIDTH = 118


def materials(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A material or a named fatigue law.")] = None,
    temperature: Annotated[
        str | None,
        typer.Option(metavar="QUANTITY", help="At which the laws are plotted. Default: 550 °C, or 20 °C for fatigue."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the plot and table. Default: results/materials.")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no files.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """List and plot the library's materials and named fatigue laws, with each value's source, grade and range."""
    chosen = _chosen(name)
    if no_report and (out or temperature):
        raise InputError("--out and --temperature are for the files, which --no-report leaves out. Keep one.")
    rows = [_row(material, entry) for material in chosen for entry in material.entries]
    summary: dict[str, Any] = {"materials": {each.name: each.summary for each in chosen}, "values": rows}
    summary |= {"warnings": [], "folder": None}
    if not no_report:
        folder = out or Path("results") / "materials"
        summary |= {"warnings": _write(chosen, rows, temperature, folder), "folder": str(folder)}
    warn(summary["warnings"])
    if as_json:
        print_json(summary)
        return
    if name is None:
        _print_overview(chosen)
    else:
        _print_material(chosen[0])
    print(f"\n{textwrap.fill(_GRADES, _WIDTH)}")
    if summary["folder"]:
        print(f"The plot and the table are in {summary['folder']}.")


def _chosen(name: str | None) -> list[LibraryMaterial]:
    from pfm.materials.fatigue_laws import named_fatigue_laws

    known = [*catalogue(), *named_fatigue_laws()]
    chosen = [each for each in known if name is None or plain_name(each.name) == plain_name(name)]
    if not chosen:
        names = names_in_words(known)
        raise InputError(f'The library has no "{name}". Use one of: {names}.')
    return chosen


def _row(material: LibraryMaterial, entry: LibraryEntry) -> dict[str, Any]:
    return {
        "material": material.name,
        "key": entry.path,
        "name": entry.name,
        "default": entry.is_default,
        "grade": entry.grade,
        "range": entry.valid,
        "source": entry.source,
        "doubts": [f"It {doubt}." for doubt in entry.doubts],
        "request": entry.request,
        "value": entry.value,
        "equation": entry.equation,
    }


def _write(
    chosen: Sequence[LibraryMaterial], rows: Sequence[dict[str, Any]], temperature: str | None, folder: Path
) -> list[str]:
    """Returns warnings."""
    from pfm.report.axes import image_bytes
    from pfm.report.materials import curves_of, holds_at, materials_figure

    celsius = quantity("temperature", temperature, Dimension.TEMPERATURE)
    if celsius is None:
        celsius = _COLD if chosen[0].entries[0].equation else _HOT
    if not 0 <= celsius <= _HOTTEST:
        raise InputError(f"--temperature is {celsius:g} °C, but must be from 0 to {_HOTTEST:g} °C.")
    curves = list(curves_of(chosen))
    left_out = [curve for curve in curves if curve.entry.law and not holds_at(curve.entry, celsius)]
    if left_out == curves:
        raise InputError(
            f"--temperature is {celsius:g} °C, but the range is {curves[0].entry.valid}. Choose one in it."
        )
    stem, title = "materials", "The library's defaults"
    if len(chosen) == 1:
        stem, title = chosen[0].name, chosen[0].summary.partition(". ")[0]
    figure = materials_figure([curve for curve in curves if curve not in left_out], celsius, title)
    table = {key: [row[key] for row in rows] for key in rows[0]}
    table |= {"doubts": list(map(" ".join, table["doubts"])), "value": list(map(_numbers, table["value"]))}
    save_tables(folder, {stem: table}, [], {f"{stem}.png": image_bytes(figure, "png")})
    return [
        f"{entry.path} ({label}) is not plotted at {celsius:g} °C, as its range is {entry.valid}."
        for label, entry in left_out
    ]


def _numbers(value: Any) -> str:
    from pfm.calibration.blocks import inline

    return inline({key: x for key, x in value.items() if key != "source"} if isinstance(value, dict) else value)


def _print_overview(chosen: Sequence[LibraryMaterial]) -> None:
    def keys(material: LibraryMaterial, by_default: bool) -> str:
        graded = []
        for path in material.paths:
            defaults = [entry for entry in material.at(path) if entry.is_default]
            if bool(defaults) == by_default:
                grades = "/".join(sorted({entry.grade for entry in defaults or material.at(path)}))
                graded.append(f"{path.removeprefix('material.')} ({grades})")
        return ", ".join(graded)

    rows = [[each.name, each.summary, keys(each, True), keys(each, False)] for each in chosen]
    print_table(["name", "what it is", "by default (grade)", "only when asked for"], rows)
    print("\n`pfm materials NAME` gives each value, with its source and range.")


def _print_material(material: LibraryMaterial) -> None:
    print(f"{material.name}: {material.summary}")
    for entry in material.entries:
        print(f"\n{entry.request}  # the default" if entry.is_default else f"\n{entry.request}")
        lines = [("grade", entry.grade), ("source", entry.source), ("range", entry.valid)]
        lines.append(("value", entry.equation or _numbers(entry.value)))
        lines += [("doubt", f"It {doubt}.") for doubt in entry.doubts]
        for label, text in lines:
            print(textwrap.fill(text, _WIDTH, initial_indent=f"  {label:8}", subsequent_indent=" " * 10))
