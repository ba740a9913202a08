"""Writes reference.md from the commands' help and the public docstrings."""

import inspect
import re
from pathlib import Path

import typer

import evacgis
from evacgis.cli.main import app

PAGE = Path(__file__).with_name("reference.md")
HEAD = """# Reference

<!-- fmt: off -->

Every command and public Python name. `python docs/write_reference.py` writes this page from the
code. The keys that `--set` and `settings` take are in [the scenario reference](scenario.md)."""


def commands():
    group = typer.main.get_command(app)
    yield from ("## Commands", inspect.cleandoc(group.help))
    for name, command in group.commands.items():
        yield from (f"### evacgis {name}", inspect.cleandoc(command.help))
        yield "\n".join(["| argument | meaning |", "| --- | --- |", *map(row, command.params)])


def row(parameter):
    flags = ", ".join(flag for flag in parameter.opts if flag.startswith("-"))
    usage = f"{flags} {parameter.metavar or ''}".strip().replace("|", "\\|")
    meaning = [parameter.help, "Required." if parameter.required else None]
    if parameter.default:
        meaning.append(f"Default: {Path(str(parameter.default)).as_posix()}.")
    return f"| `{usage}` | {' '.join(filter(None, meaning))} |"


def python_names():
    for module in (evacgis, evacgis.sinkloc):
        yield f"## {module.__name__}"
        for name in module.__all__:
            if callable(value := getattr(module, name)):
                yield from entry(name, value, "###")
            if inspect.isclass(value) and value is not evacgis.City:
                for member in (key for key in vars(value) if not key.startswith("_")):
                    if inspect.isroutine(method := getattr(value, member)) and callable(method):
                        yield from entry(f"{name}.{member}", method, "####")


def entry(name, value, level):
    yield f"{level} {name}"
    if inspect.isroutine(value):
        parameters = inspect.signature(value).parameters.values()
        bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
        yield f"`{name}{inspect.Signature(bare)}`"
    for paragraph in (inspect.getdoc(value) or "").split("\n\n"):
        section = re.match(r"(\w+)\n-+\n", paragraph)
        paragraph = paragraph[section.end() :] if section else paragraph
        if ">>> " in paragraph:
            yield "```pycon\n" + re.sub(r" +# doctest:.*", "", paragraph) + "\n```"
        elif section:
            items = re.sub(r"(?m)^(\S.*)$", r"- `\1`:", paragraph)
            yield f"{section[1]}:\n\n" + re.sub(r"\n +", " ", items)
        elif paragraph:
            yield paragraph


def text():
    return "\n\n".join([HEAD, *commands(), *python_names()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8", newline="\n")
