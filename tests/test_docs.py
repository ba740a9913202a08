"""The manual's examples run, its links lead somewhere, and its references are complete."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
from pydantic import BaseModel
from typer.testing import CliRunner

from evacgis.cli.main import app
from evacgis.planning.schema import LAYERS
from evacgis.scenario import Scenario, TableSettings

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks_of(page):
    """The language, the word after it (a file name, or "skip"), and the code."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text_of(page), flags=re.M | re.S)


@pytest.mark.parametrize("name", ["guide.md", "python.md"])
def test_a_page_runs_from_top_to_bottom(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = 0
    for language, label, code in blocks_of(ROOT / "docs" / name):
        if label and label != "skip":
            Path(label).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, {})
            ran += 1
        elif language == "sh" and not label:
            for line in code.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                result = CliRunner().invoke(app, arguments, catch_exceptions=False)
                assert (program, result.exit_code) == ("evacgis", 0), line
                ran += 1
    assert ran >= 2


def test_every_scenario_snippet_is_valid():
    snippets = [code for page in PAGES for kind, _, code in blocks_of(page) if kind == "toml"]
    assert len([Scenario.model_validate(tomllib.loads(code)) for code in snippets]) > 5


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        if not target.exists():
            broken.append(file)
        elif anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), flags=re.M)
            if anchor not in [
                re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
            ]:
                broken.append(f"{file}#{anchor}")
    assert broken == []


def test_the_scenario_reference_names_every_key():
    keys = [
        f"{section}.{key}"
        for section, field in Scenario.model_fields.items()
        if isinstance(field.default, BaseModel)
        for key in type(field.default).model_fields
        if section == "zone" or key not in TableSettings.model_fields
    ]
    page = text_of(ROOT / "docs" / "scenario.md")
    assert [key for key in keys if f"`{key}`" not in page] == []


def test_the_output_reference_names_every_column():
    lines = text_of(ROOT / "docs" / "outputs.md").split("## plan.gpkg")[1].splitlines()
    rows = {
        name: line
        for line in lines
        if line.startswith("| `")
        for name in re.findall(r"`(\w+)`", line.split("|")[1])
    }
    missing = [
        (n, c) for n, layer in LAYERS.items() for c in layer.columns if f"`{c}`" not in rows[n]
    ]
    assert missing == []
