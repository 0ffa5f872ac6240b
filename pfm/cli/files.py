"""The commands that only write or read a file: new, check and report."""

import os
import tomllib
from pathlib import Path
from typing import Annotated

import typer

import pfm
from pfm.cli import options as o
from pfm.cli.console import JsonFlag, print_json, print_table, warn
from pfm.cli.plugins import run_plugins
from pfm.errors import InputError
from pfm.io.storage import write_whole


def _templates() -> dict[str, Path]:
    package = Path(pfm.__file__).parent
    # A wheel carries the scenarios inside the package; a checkout has them beside it.
    folder = package / "templates" if (package / "templates").is_dir() else package.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def new(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="The scenario to write.")] = Path("scenario.toml"),
    template: Annotated[str, typer.Option(metavar="NAME", help="The example to start from.")] = "hot_pipe",
    list_them: Annotated[bool, typer.Option("--list", help="List the templates, and write nothing.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a commented scenario to start from."""
    templates, name = _templates(), template.lower().replace("-", "_").removesuffix(".toml")
    if list_them:
        titles = {name: tomllib.loads(path.read_text(encoding="utf-8"))["title"] for name, path in templates.items()}
        if as_json:
            print_json({"templates": titles})
        else:
            print_table(("Template", "Study"), titles.items())
        return
    if name not in templates:
        raise InputError(f'There is no template "{template}". Use one of: {", ".join(templates)}.')
    if os.path.lexists(file):
        raise InputError(f"{file} exists already, and is left as it is. Give another name.")
    logs = {file.with_name(log.name): log.read_bytes() for log in templates[name].parent.glob(f"{name}_*.csv")}
    for path, contents in logs.items():
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == contents):
            raise InputError(f"The template's log would replace {path}, which is left as it is. Use another folder.")
    write_whole({file: templates[name].read_bytes(), **logs})
    if as_json:
        print_json({"file": str(file), "template": name})
    else:
        print(f"Wrote {' and '.join(map(str, [file, *logs]))}. Edit it, then: pfm check {file}")


def check(
    file: o.ScenarioFile, encoding: o.Encoding = None, plugin: o.Plugins = None, as_json: JsonFlag = False
) -> None:
    """Validate a scenario, and echo it in plain units."""
    from pfm.scenario import advice, echo, visits
    from pfm.scenario.method_errors import method_errors
    from pfm.scenario.scenario import as_scenario

    run_plugins(plugin)
    scenario, model = as_scenario(pfm.load(file, encoding=encoding))
    outline, rows = echo.outline(model), echo.input_rows(model)
    warnings = [*scenario.warnings, *method_errors(model.medians), *visits.schedule_doubts(model.spec)]
    skipped = list(advice.skipped_checks(model.medians))
    warn(warnings)
    if as_json:
        facts = {"title": scenario.title, "geometry": outline["name"], "time_unit": model.time_unit, "inputs": rows}
        print_json(facts | {"uncertain": model.inputs.names, "warnings": warnings, "skipped_checks": skipped})
        return
    from pfm.report.tables import input_table

    print(f"{file} is valid: {scenario.title}\nThe solution is {outline['name']}, for {outline['valid']}.\n")
    print_table(*input_table(rows)[1:])
    print("".join(f"\nNot checked: {each}." for each in skipped))


def report(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A study's folder, or its result.nc.")],
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="An .html file or a folder. Default: beside the result.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Rebuild report.html from a stored result."""
    path = pfm.write_report(pfm.load_result(result), out or (result if result.is_dir() else result.parent))
    if as_json:
        print_json({"report": str(path)})
    else:
        print(f"Wrote {path}.")
