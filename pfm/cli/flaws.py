"""`pfm flaws`: inspection findings to the flaws that a scenario takes."""

import dataclasses
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pfm.cli.fit_output import save_tables
from pfm.cli.tables import File, TableOptions, open_columns, quantity, report
from pfm.errors import InputError, located
from pfm.io.units import Dimension

if TYPE_CHECKING:
    from pfm.flaws.annex_c import Finding, FlawModel


def flaws(
    file: File,
    options: TableOptions,
    thickness: Annotated[str, typer.Option(metavar="QUANTITY", help="The wall thickness, with any cladding.")],
    side: Annotated[str | None, typer.Option(help="inner or outer, if the table has no side column.")] = None,
    orientation: Annotated[
        str | None, typer.Option(help="axial or circumferential, if the table has no orientation or angle column.")
    ] = None,
    radius: Annotated[
        str | None,
        typer.Option(metavar="QUANTITY", help="The radius at which circumferential positions were measured."),
    ] = None,
    principal_angle: Annotated[float, typer.Option(help="Degrees from the axis to a principal direction.")] = 0.0,
    growth: Annotated[bool, typer.Option("--growth", help="Merge across planes by Table C.2, not C.1.")] = False,
    plate: Annotated[bool, typer.Option("--plate", help="For a plate or sphere: blocks with no orientation.")] = False,
    unit: Annotated[str | None, typer.Option(help="The unit of lengths, if the headers have none.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the flaws and decisions as tables.")] = None,
) -> None:
    """Model inspection findings as flaws by Annex C of HPIS Z 103, with the reason for each decision."""
    from pfm.flaws.annex_c import model_flaws
    from pfm.flaws.findings import NAMES, has_angles_around, read_findings

    wall, arc_radius = quantity("thickness", thickness, Dimension.LENGTH), quantity("radius", radius, Dimension.LENGTH)
    columns = open_columns(file, options, NAMES)
    # Findings that stay apart around the smallest pipe that Annex D covers do so around any.
    least_radius = wall if arc_radius is None and not principal_angle and has_angles_around(columns) else None
    arc_radius = least_radius or arc_radius
    findings = read_findings(
        columns, unit=unit, side=side, orientation=orientation, radius=arc_radius, thickness=wall or 0.0
    )
    if columns.unused():
        columns.warnings.append(f"These columns are not used: {', '.join(columns.unused())}.")
    with located(columns.table.source):
        model = model_flaws(findings, wall or 0.0, radius=arc_radius, principal_angle=principal_angle, growth=growth)
        model = _without_radius(model, findings) if least_radius else model
    cylinder = not plate and bool(orientation or columns.has("orientation") or columns.has("angle"))
    if not cylinder and not plate:
        columns.warnings.append("No orientation is given, so the findings are taken as parallel. A cylinder needs one.")

    found: dict[str, list] = {
        "findings": [", ".join(flaw.findings) for flaw in model.flaws],
        "kind": [flaw.kind for flaw in model.flaws],
        "plane": [flaw.orientation for flaw in model.flaws],
        "side": [flaw.side for flaw in model.flaws],
        "a [mm]": [flaw.a for flaw in model.flaws],
        "length [mm]": [flaw.length for flaw in model.flaws],
        "centre depth [mm]": [flaw.centre_depth for flaw in model.flaws],
        "position [mm]": [flaw.position for flaw in model.flaws],
    }
    decisions = {
        "findings": [", ".join(decision.findings) for decision in model.decisions],
        "clause": [decision.clause for decision in model.decisions],
        "reason": [decision.reason for decision in model.decisions],
    }
    if out:
        save_tables(out, {"flaws": found, "decisions": decisions}, [file])
    reasons = [f"{names}: {reason} [{clause}]" for names, clause, reason in zip(*decisions.values(), strict=True)]
    rows = [[_cell(value) for value in row] for row in zip(*found.values(), strict=True)]
    blocks = "\n".join(flaw.block(cylinder) for flaw in model.flaws)
    report([columns], model.summary(cylinder), options.as_json, [*reasons, "", (list(found), rows)], blocks)


def _without_radius(model: "FlawModel", findings: list["Finding"]) -> "FlawModel":
    """Keep a model made for the least radius if no merge depends on the radius, and blank its arc positions."""
    arcs = {finding.name: finding.circumferential for finding in findings}
    if joined := next((flaw.findings for flaw in model.flaws if len({arcs[name] for name in flaw.findings}) > 1), None):
        raise InputError(f"whether {' and '.join(joined[:4])} merge depends on the arc between them. Give --radius.")
    flaws = [
        dataclasses.replace(flaw, **{"offset" if flaw.orientation == "axial" else "position": math.nan})  # type: ignore[arg-type]
        for flaw in model.flaws
    ]
    note = "With no --radius, gaps around the pipe are for a radius of one thickness. A larger one only widens them."
    return dataclasses.replace(model, flaws=flaws, warnings=[*model.warnings, note])


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.5g}"
    return value or ""
