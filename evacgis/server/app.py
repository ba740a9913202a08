"""The routes. They serve `report/scripts/serve/` only, and may change with any release."""

from __future__ import annotations

import json
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import (
    HTMLResponse,
    JSONResponse,
    PlainTextResponse,
    Response,
    StreamingResponse,
)
from starlette.routing import Route

from evacgis.errors import InputError
from evacgis.messages import Wording, languages, say
from evacgis.server import page, uploads
from evacgis.server.desk import Desk, Wish
from evacgis.server.edits import Closed, Point, Zone, refusal
from evacgis.server.guard import PAPER_POLICY, page_policy
from evacgis.server.jobs import Event, Jobs, failure
from evacgis.server.store import TAB

_Model = TypeVar("_Model", bound=BaseModel)
_PAPERS = ("order.html", "notice.html")
_PRINT = b'<script>addEventListener("load", () => print())</script>'


class _Change(Closed):
    tab: Annotated[str, Field(pattern=f"^{TAB}$")]
    # Requests can overtake each other on their way.
    serial: int
    wish: Wish
    # What the page needs to go on after a reload. The server only keeps it.
    draft: dict[str, Any]


class _Count(Closed):
    zone: Zone


class _Spot(Closed):
    at: Point
    reach_m: Annotated[float, Field(ge=0, le=1000)]


def _words(request: Request) -> Wording:
    language = request.query_params.get("language", "")
    return Wording(language if language in languages() else "en")


async def _body(request: Request) -> bytes:
    if int(request.headers.get("content-length", 0)) > uploads.MOST_BYTES:
        raise uploads.too_large()
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > uploads.MOST_BYTES:
            raise uploads.too_large()
    return bytes(body)


async def _read(request: Request, model: type[_Model]) -> _Model:
    return model.model_validate_json(await _body(request))


def _route(path: str, handler: Callable[[Request], Awaitable[Any]], method: str = "GET") -> Route:
    """A handler gives a response, or data for one. Whatever fails becomes a sentence."""

    async def answer(request: Request) -> Response:
        try:
            result = await handler(request)
            return result if isinstance(result, Response) else JSONResponse(result)
        except ClientDisconnect:
            return Response(status_code=400)
        except Exception as error:
            cause = refusal(error) if isinstance(error, ValidationError) else error
            event = failure(cause, _words(request))
            return JSONResponse(event, 400 if event["refused"] else 500)

    return Route(path, answer, methods=[method])


class Pages:
    def __init__(self, desk: Desk) -> None:
        self.desk, self.jobs = desk, Jobs()
        self._serials: dict[str, int] = {}
        self.app = Starlette(
            routes=[
                _route("/", self._page),
                _route("/page.js", self._script),
                _route("/map/{kind}/{column}/{row}", self._piece),
                _route("/search", self._search),
                _route("/at", self._at, "POST"),
                _route("/count", self._count, "POST"),
                _route("/upload", self._upload, "POST"),
                _route("/plan", self._plan, "POST"),
                _route("/issue", self._issue, "POST"),
                _route("/files/{tab}/{name}", self._file),
            ]
        )

    async def _page(self, request: Request) -> Response:
        query = request.query_params
        tab, saved = self.desk.store.new_tab(query.get("tab", ""))
        wanted = [
            query.get("language"),
            (saved or {}).get("wish", {}).get("language"),
            self.desk.start.language,
            *(tag.strip()[:2] for tag in request.headers.get("accept-language", "").split(",")),
        ]
        words = Wording(next((code for code in wanted if code in languages()), "en"))
        session = {"tab": tab, "token": query["token"], "draft": (saved or {}).get("draft")}
        html = await run_in_threadpool(page.html, self.desk, words, session)
        policy = page_policy((self.desk.tiles or {}).get("url"))
        return HTMLResponse(html, headers={"content-security-policy": policy})

    async def _script(self, _: Request) -> Response:
        return Response(page.script(), media_type="text/javascript")

    async def _piece(self, request: Request) -> Any:
        kind, *place = request.path_params.values()
        if not all(len(number) < 8 and number.removeprefix("-").isdecimal() for number in place):
            raise InputError(say("error.serve.off_the_map"))
        column, row = map(int, place)
        return await run_in_threadpool(self.desk.map.piece, kind, column, row, _words(request))

    async def _search(self, request: Request) -> Any:
        query = request.query_params.get("text", "")[:200]
        return await run_in_threadpool(self.desk.map.search, query, _words(request))

    async def _at(self, request: Request) -> Any:
        spot = await _read(request, _Spot)
        find = self.desk.map.things_at
        return await run_in_threadpool(find, spot.at, spot.reach_m, _words(request))

    async def _count(self, request: Request) -> Any:
        return await run_in_threadpool(self.desk.head_count, (await _read(request, _Count)).zone)

    async def _upload(self, request: Request) -> Any:
        content, scratch_in = await _body(request), self.desk.store.drafts
        return await run_in_threadpool(uploads.read_zone, content, scratch_in, _words(request))

    def _stream(self, name: str, work: Callable[[], Event], request: Request) -> Response:
        async def lines() -> AsyncIterator[str]:
            async for event in self.jobs.run(name, work, _words(request)):
                yield json.dumps(event, separators=(",", ":")) + "\n"

        return StreamingResponse(lines(), media_type="application/x-ndjson")

    async def _plan(self, request: Request) -> Any:
        change = await _read(request, _Change)
        if change.serial < self._serials.get(change.tab, 0):
            return {"cancelled": True}
        self._serials[change.tab] = change.serial
        # Saved before the plan is begun, and in the order of the edits.
        self.desk.save(change.wish)
        self.desk.store.save_draft(change.tab, change.model_dump_json(by_alias=True))
        return self._stream(change.tab, lambda: self.desk.answer(change.wish), request)

    async def _issue(self, request: Request) -> Response:
        wish = await _read(request, Wish)
        return self._stream(f"issue {id(wish)}", lambda: self.desk.issue(wish), request)

    async def _file(self, request: Request) -> Response:
        tab, name = request.path_params.values()
        saved, words = self.desk.store.draft(tab), _words(request)
        if saved is None or name not in (*_PAPERS, "plan.zip"):
            return Response(status_code=404)
        wish = Wish.model_validate(saved["wish"])
        events = self.jobs.run(f"file {id(wish)}", lambda: self.desk.file(wish, name), words)
        result = [event async for event in events][-1]
        if "content" not in result:
            # A paper opens in a tab of its own, where no script would show the sentence.
            text = result.get("error", "")
            return PlainTextResponse(text, 500) if name in _PAPERS else JSONResponse(result, 500)
        if name in _PAPERS:
            paper = result["content"] + _PRINT
            return HTMLResponse(paper, headers={"content-security-policy": PAPER_POLICY})
        headers = {"content-disposition": f'attachment; filename="{name}"'}
        return Response(result["content"], headers=headers, media_type="application/zip")
