"""The offline shell of every page: a folium map that carries all that it needs."""

from __future__ import annotations

import base64
import json
import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import folium
import jinja2
from branca.element import Element, Figure
from folium.template import Template
from markupsafe import Markup, escape

from evacgis.errors import InputError
from evacgis.messages import Wording, say
from evacgis.report import style
from evacgis.report.pages.scripts import linked

# The id of the element that a page's template must provide for the map.
MAP_ID = "map"
_OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
# Popups and icons that a user adds with folium expect two libraries that would need a network.
_STAND_INS = """
window.$ ??= (html) => [...document.createRange().createContextualFragment(html).children];
L.AwesomeMarkers ??= { icon: () => new L.Icon.Default() };"""


@cache
def asset(name: str) -> str:
    return (files("evacgis.report") / "assets" / name).read_text(encoding="utf-8")


class Library(NamedTuple):
    css: str
    script: str


@cache
def leaflet() -> Library:
    """Leaflet's script and styles, with its pictures inside them."""
    folder = files("js_lib_leaflet") / "static" / "js_lib_leaflet"

    def picture(name: str) -> str:
        content = (folder / "images" / name).read_bytes()
        return f"data:image/png;base64,{base64.b64encode(content).decode()}"

    css = (folder / "leaflet.css").read_text(encoding="utf-8")
    css = re.sub(r"url\(images/([\w.-]+)\)", lambda found: f"url({picture(found[1])})", css)
    script = (folder / "leaflet.js").read_text(encoding="utf-8").split("//# sourceMappingURL")[0]
    pin = picture("marker-icon-2x.png")
    pins = {"iconUrl": pin, "iconRetinaUrl": pin, "shadowUrl": picture("marker-shadow.png")}
    use_pins = f'L.Icon.Default.imagePath = ""; L.Icon.Default.mergeOptions({json.dumps(pins)});'
    return Library(css, f"{script}\n{use_pins}")


def script_json(data: object) -> str:
    """JSON that is safe inside a script element, whatever its strings hold."""
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c")


def page_setup(words: Wording, *sections: str) -> Markup:
    """The element from which `scripts/common/page.js` reads. `sections` have further phrases."""
    phrases = words.section("script")
    for section in sections:
        phrases |= {f"{section}.{key}": text for key, text in words.section(section).items()}
    setup = {"words": phrases, "symbols": style.SYMBOLS, "colours": style.COLOURS}
    return Markup(f'<script type="application/json" id="setup">{script_json(setup)}</script>')


def symbol_svg(name: str, badge: str = "") -> Markup:
    strokes = [
        Markup('<path d="{}" fill="{}" stroke="{}"/>').format(*stroke)
        for stroke in style.SYMBOLS[name]
    ]
    text = Markup('<text y="{}">{}</text>').format(6.5 if name == "shelter" else 4.5, badge)
    svg = Markup('<svg class="symbol" viewBox="-15 -15 30 30" aria-hidden="true">{}{}</svg>')
    return svg.format(Markup().join(strokes), text if badge else "")


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(symbol=symbol_svg, style=style, map_id=MAP_ID)
    return environment


def render_template(name: str, words: Wording, **values: object) -> str:
    """Fill a template from `assets/`, in which `t` is the wording. Every value is escaped."""
    return _templates().get_template(name).render(t=words, **values)


def tile_layer(tiles: str | None, credit: str | None) -> dict[str, str] | None:
    if not tiles:
        return None
    url = _OSM_TILES if tiles == "osm" else tiles
    slots = set(re.findall(r"\{([^{}]*)\}", url.replace("{-y}", "{y}")))
    if not {"z", "x", "y"} <= slots <= {"z", "x", "y", "s", "r"}:
        raise InputError(say("error.tile_address", tiles=tiles), place="map.tiles")
    return {"url": url, "credit": credit or ""}


class _Verbatim(Element):  # type: ignore[misc]
    """Finished text. folium would compile it as a template, and so run what names contain."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: Any) -> str:
        return self.text


class _Document(Figure):  # type: ignore[misc]
    _template = jinja2.Template(
        '<!DOCTYPE html>\n<html lang="{{ this.language }}">\n'
        "<head>{{ this.header.render(**kwargs) }}\n</head>\n"
        "<body>{{ this.html.render(**kwargs) }}\n"
        "<script>{{ this.script.render(**kwargs) }}\n</script>\n</body>\n</html>\n"
    )

    def __init__(self, language: str) -> None:
        super().__init__(height="720")
        self.language = language


class OfflineMap(folium.Map):  # type: ignore[misc]
    """A whole page. Layers added to it as to any folium map are drawn on top.

    `styles` name files in `assets/`. `script` names a module in `scripts/`, whose
    `start(map, data)` is called.
    """

    _template = Template("")

    def __init__(
        self,
        *,
        title: str,
        words: Wording,
        body: str,
        data: dict[str, Any],
        centre: tuple[float, float],
        styles: Sequence[str],
        script: str,
    ) -> None:
        super().__init__(
            location=centre,
            zoom_start=13,
            tiles=None,
            zoom_control=False,
            prefer_canvas=True,
            zoom_snap=0.1,
            wheel_px_per_zoom_level=90,
        )
        self.default_js: list[tuple[str, str]] = []
        self.default_css: list[tuple[str, str]] = []
        _Document(words.language).add_child(self)
        css = "".join(asset(name) for name in ("shell.css", *styles))
        self._head = (
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f'<title>{escape(title)}</title>\n<link rel="icon" href="data:,">\n'
            f"<style>{leaflet().css}{css}</style>\n<script>{leaflet().script}{_STAND_INS}</script>"
        )
        self._body = f"{body}{page_setup(words)}"
        self._start = f"{linked(script)}.start({self.get_name()}, {script_json(data)});"

    def render(self, **kwargs: Any) -> None:
        page, name = self.get_root(), self.get_name()
        options = Template("{{ options | tojavascript }}").render(options=self.options)
        centre = script_json(self.location)
        script = f'var {name} = L.map("{MAP_ID}", {{center: {centre}, ...{options}}});\n'
        page.header.add_child(_Verbatim(self._head), name=name)
        page.html.add_child(_Verbatim(self._body), name=name)
        page.script.add_child(_Verbatim(script + self._start), name=name)
        super().render(**kwargs)
