"""The server's one page, and its script."""

from __future__ import annotations

from functools import cache
from typing import Any

from markupsafe import Markup

from evacgis.messages import Wording, languages
from evacgis.report.pages.page import asset, leaflet, page_setup, render_template, script_json
from evacgis.report.pages.scripts import linked
from evacgis.server import edits, form, uploads
from evacgis.server.desk import Desk

_STYLES = ("shell.css", "panel.css", "stage.css", "serve.css", "print.css")
_USUAL_RADII_M = (100, 250, 300, 500, 750, 1000)


@cache
def script() -> str:
    return f"{leaflet().script}\n{linked('serve/main.js')}.start();"


def html(desk: Desk, words: Wording, session: dict[str, Any]) -> str:
    from babel import Locale

    data = session | {
        "base": desk.map.overview(words),
        "pieces": desk.map.pieces,
        "area": desk.map.outline,
        "estimated": desk.city.residents.estimated,
        "home": desk.map.home,
        "credits": list(dict.fromkeys(filter(None, (one.credit for one in desk.city.inputs)))),
        "tiles": desk.tiles,
        "edits": desk.start.edits,
        "limits": {"radius": edits.RADIUS_M, "bytes": uploads.MOST_BYTES},
    }
    return render_template(
        "serve.html",
        words,
        token=session["token"],
        css=Markup(leaflet().css + "".join(map(asset, _STYLES))),
        setup=page_setup(words, "serve"),
        data=Markup(script_json(data)),
        fields=form.fields(),
        radii=_USUAL_RADII_M,
        languages={code: Locale.parse(code, sep="-").display_name for code in languages()},
        scenario_file=desk.store.scenario,
    )
