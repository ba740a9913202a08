"""What programs may rely on.

public_names.txt may gain lines, and a function in it optional keywords. Nothing else may change.
"""

import dataclasses
import inspect
from pathlib import Path

import typer

import evacgis
from evacgis.cli.main import app
from evacgis.report.studies.results import Comparison, Sweep

PINNED = Path(__file__).with_name("public_names.txt")
# Users get these from a function, and never construct them.
RESULTS = {"City", "Plan", "Zone", "Solution", "Comparison", "Sweep"}


def signature_of(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def lines_for(name, value):
    if inspect.isfunction(value):
        yield name + signature_of(value)
        return
    constructed = inspect.isclass(value) and not issubclass(value, Exception)
    yield name + (signature_of(value) if constructed and value.__name__ not in RESULTS else "")
    if constructed and value is not evacgis.City:
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        for member in sorted({*vars(value), *(field.name for field in fields)}):
            if not member.startswith("_"):
                found = getattr(value, member, None)
                yield f"{name}.{member}" + (signature_of(found) if callable(found) else "")


def public_names():
    for module in (evacgis, evacgis.sinkloc):
        for name in module.__all__:
            yield from lines_for(f"{module.__name__}.{name}", getattr(module, name))
    for result in (Comparison, Sweep):
        yield from lines_for(result.__name__, result)
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield f"evacgis {name} {' '.join(parameter.opts)}"


def test_the_public_names_are_the_pinned_ones():
    assert sorted(public_names()) == PINNED.read_text(encoding="utf-8").splitlines()
