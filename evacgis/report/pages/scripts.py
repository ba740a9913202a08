"""Joins the ES modules of `report/scripts/` into one script, for a page that is a single file."""

from __future__ import annotations

import posixpath
import re
from functools import cache
from importlib.resources import files

# The only forms of import and export that the modules use. The linter forbids cycles.
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|class|function|async function) (\w+))", re.MULTILINE)


@cache
def linked(entry: str) -> str:
    """An expression whose value is the module `entry`. Each module keeps a scope of its own."""
    parts: dict[str, str] = {}

    def add(name: str) -> None:
        def imported(found: re.Match[str]) -> str:
            other = posixpath.normpath(posixpath.join(name, "..", found[2]))
            if other not in parts:
                add(other)
            return f'const {found[1]} = modules["{other}"];'

        source = (files("evacgis.report") / "scripts" / name).read_text(encoding="utf-8")
        code = _IMPORT.sub(imported, _EXPORT.sub("", source))
        exports = ", ".join(_EXPORT.findall(source))
        parts[name] = f'modules["{name}"] = (() => {{\n{code}return {{ {exports} }};\n}})();\n'

    add(entry)
    body = "".join(parts.values())
    return f'((modules) => {{\n"use strict";\n{body}return modules["{entry}"];\n}})({{}})'
