"""Write the key tables of scenario.md from the schema: python docs/make_scenario.py"""

import inspect
from collections.abc import Iterator
from pathlib import Path

from pfm import materials
from pfm.scenario.blocks import Block
from pfm.scenario.schema import Spec
from pfm.scenario.schema.loads import Loads, State
from pfm.uncertainty.families import FAMILIES, forms_in_words

PAGE = Path(__file__).with_name("scenario.md")
MARK = "<!-- The rest is written by make_scenario.py. -->\n"


def _default(field) -> str:
    if field.is_required():
        return "required"
    if isinstance(field.default, bool):
        return str(field.default).lower()
    if isinstance(field.default, float | int):
        return f"{field.default:g}"
    return f'"{field.default}"' if isinstance(field.default, str) and field.default else ""


def _tables(path: str, kind: type[Block], tag: str, seen: dict[type[Block], str]) -> Iterator[str]:
    title = f"`{path}`{tag}" if path else "The top level"
    if kind in seen:
        yield f"{title} has the keys of {seen[kind]}.\n"
        return
    if kind is Loads:
        extra = ", ".join(f"`{name}`" for name in State.model_fields if name not in kind.model_fields)
        yield f"{title} has the keys of {seen[State]}, without {extra}.\n"
        return
    seen[kind] = title
    yield f"### {title}\n"
    if kind.__doc__:
        yield f"{inspect.cleandoc(kind.__doc__)}\n"
    if source := getattr(getattr(kind, "description", None), "source", None):
        yield f"Source: {source}.\n"
    yield "| key | value | default | meaning |\n|---|---|---|---|"
    for name, field in kind.model_fields.items():
        key = kind.key(name)
        if field.description:
            words = f"{key.kind}, or by temperature" if key.quantity and key.quantity.by_temperature else key.kind
            yield f"| `{name}` | {words} | {_default(field)} | {field.description} |"
    yield ""
    for name in kind.model_fields:
        variants = kind.key(name).variants
        for inner in dict.fromkeys(variants.values()):
            names = " or ".join(f'"{each}"' for each, other in variants.items() if other is inner and each)
            tag = names and f" with {'model' if 'model' in inner.model_fields else 'law'} = {names}"
            yield from _tables(f"{path}.{name}".lstrip("."), inner, tag, seen)


def generated() -> str:
    lines = ["\n## Families\n", "| distribution | parameters |", "|---|---|"]
    lines += [f"| `{name}` | {forms_in_words(family)} |" for name, family in FAMILIES.items()]
    lines += ["| `empirical` | values, or a file; optionally with weights or exceedance |", "\n## Library materials\n"]
    lines += ["| name | holds |", "|---|---|"]
    for name, entry in materials().items():
        lines.append(f"| `{name}` | {', '.join(f'{table}.{key}' for table in entry for key in entry[table])} |")
    return "\n".join([*lines, "\n## Keys\n", *_tables("", Spec, "", {})])


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + generated(), encoding="utf-8")
