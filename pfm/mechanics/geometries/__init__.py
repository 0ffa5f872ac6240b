"""The list of geometries, and the compiled switch that reaches each by its place in the list."""

from collections.abc import Callable, Sequence
from typing import Any

from numba.extending import intrinsic

from pfm.mechanics.geometries import (
    custom,
    embedded,
    hole,
    newman_raju,
    specimens,
    surface,
    through_plate,
    through_shell,
)

GEOMETRIES = (
    through_plate.PLATE_THROUGH,
    surface.PLATE_EDGE,
    surface.PLATE_SURFACE,
    embedded.PLATE_EMBEDDED,
    through_shell.CYLINDER_AXIAL_THROUGH,
    surface.CYLINDER_AXIAL_INNER,
    surface.CYLINDER_AXIAL_OUTER,
    embedded.CYLINDER_AXIAL_EMBEDDED,
    through_shell.CYLINDER_CIRCUMFERENTIAL_THROUGH,
    surface.CYLINDER_CIRCUMFERENTIAL_INNER,
    surface.CYLINDER_CIRCUMFERENTIAL_OUTER,
    embedded.CYLINDER_CIRCUMFERENTIAL_EMBEDDED,
    through_shell.SPHERE_THROUGH,
    surface.SPHERE_INNER,
    surface.SPHERE_OUTER,
    embedded.SPHERE_EMBEDDED,
    newman_raju.PLATE_NEWMAN_RAJU,
    specimens.COMPACT_SPECIMEN,
    specimens.NOTCHED_BAR,
    hole.HOLE,
    custom.CUSTOM,
)
BY_NAME = {geometry.name: geometry for geometry in GEOMETRIES}


def _switch(functions: Sequence[Callable[..., Any]]) -> Any:
    """`call(index, arguments)` for kernels. numba cannot cache a kernel that picks from a tuple of functions."""

    @intrinsic
    def call(typing: Any, index: Any, arguments: Any) -> Any:
        kinds = {function: typing.resolve_value_type(function) for function in functions}
        signatures = {function: kind.get_call_type(typing, tuple(arguments), {}) for function, kind in kinds.items()}
        result_type = signatures[functions[0]].return_type

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            unpacked = [builder.extract_value(values[1], place) for place in range(len(arguments))]
            blocks = {function: builder.append_basic_block() for function in kinds}
            done = builder.append_basic_block()
            switch = builder.switch(values[0], blocks[functions[0]])
            for place, function in enumerate(functions):
                switch.add_case(place, blocks[function])
            results = []
            for function, block in blocks.items():
                builder.position_at_end(block)
                value = context.get_function(kinds[function], signatures[function])(builder, unpacked)
                results.append(
                    (context.cast(builder, value, signatures[function].return_type, result_type), builder.block)
                )
                builder.branch(done)
            builder.position_at_end(done)
            merged = builder.phi(results[0][0].type)
            for value, block in results:
                merged.add_incoming(value, block)
            return merged

        return result_type(index, arguments), build

    return call


intensity_of = _switch([geometry.intensity for geometry in GEOMETRIES])
ligament_of = _switch([geometry.ligament for geometry in GEOMETRIES])
