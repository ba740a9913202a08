"""Overpass and Nominatim on 127.0.0.1, answering from an ordinary OSM file."""

import json
import re
import threading
from collections import deque
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import osmium
import shapely

from evacgis.scenario import DownloadSettings

DATA_DATE = "2026-03-04"
_STATEMENT = re.compile(r"(node|way|relation)((?:\[[^\]]*\])+)\(poly:'([^']*)'\)")
_FILTER = re.compile(r'\["([^"]+)"(?:([=~])"([^"]*)")?\]')
_MEMBER_TYPES = {"n": "node", "w": "way", "r": "relation"}


class MockOsmServer:
    """Use it in a `with`. Each entry of `faults` spoils one reply.

    A fault is an HTTP status, the bytes of a body, a function that changes the reply, "cut" to
    break the connection half-way, "drop" to close it unanswered, or None for a sound reply.
    """

    def __init__(self, osm_file):
        self.elements = _read(osm_file)
        self.places = {}
        self.faults = deque()
        self.status = "2 slots available now."
        self.requests = []  # (query, headers)
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.mock = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()

    def settings(self, **changes):
        ours = {"overpass_url": f"{self.url}/api", "nominatim_url": self.url, "retry_wait_s": 0}
        return DownloadSettings(**{**ours, **changes})

    def add_place(self, query, geometry, *, name, importance=0.5):
        match = {
            "display_name": name,
            "importance": importance,
            "lat": str(geometry.centroid.y),
            "lon": str(geometry.centroid.x),
            "geojson": shapely.geometry.mapping(geometry),
        }
        self.places.setdefault(query, []).append(match)

    def answer(self, query):
        """The objects that match a statement and lie in its polygon, with all their parts."""
        found = {}
        for kind, filters, corners in _STATEMENT.findall(query):
            numbers = [float(number) for number in corners.split()]
            area = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
            shapely.prepare(area)
            tests = _FILTER.findall(filters)
            for element in self.elements[kind].values():
                if all(_passes(element["tags"], *test) for test in tests):
                    parts = list(self._with_parts(element))
                    points = [(part["lon"], part["lat"]) for part in parts if "lon" in part]
                    if points and shapely.intersects_xy(area, points).any():
                        found.update({(part["type"], part["id"]): part for part in parts})
        stamp = {"timestamp_osm_base": f"{DATA_DATE}T10:00:00Z"}
        return {"osm3s": stamp, "elements": list(found.values())}

    def _with_parts(self, element):
        yield element
        nodes = [("node", ref) for ref in element.get("nodes", ())]
        members = [(member["type"], member["ref"]) for member in element.get("members", ())]
        for kind, ref in nodes + members:
            if kind != "relation" and ref in self.elements[kind]:
                yield from self._with_parts(self.elements[kind][ref])


def _passes(tags, key, operator, value):
    if key not in tags or not operator:
        return key in tags
    return tags[key] == value if operator == "=" else bool(re.search(value, tags[key]))


def _read(osm_file):
    elements = {"node": {}, "way": {}, "relation": {}}
    for item in osmium.FileProcessor(osm_file):
        kind = _MEMBER_TYPES[item.type_str()]
        element = {"type": kind, "id": item.id, "tags": dict(item.tags)}
        if kind == "node":
            element.update(lat=item.lat, lon=item.lon)
        elif kind == "way":
            element["nodes"] = [node.ref for node in item.nodes]
        else:
            element["members"] = [
                {"type": _MEMBER_TYPES[member.type], "ref": member.ref, "role": member.role}
                for member in item.members
            ]
        elements[kind][item.id] = element
    return elements


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path.endswith("/status"):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(self.server.mock.status.encode())
            return
        query = parse_qs(urlsplit(self.path).query)["q"][0]
        self._reply(query, self.server.mock.places.get(query, []))

    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"])).decode()
        query = parse_qs(form)["data"][0]
        self._reply(query, self.server.mock.answer(query))

    def _reply(self, query, reply):
        mock = self.server.mock
        mock.requests.append((query, self.headers))
        fault = mock.faults.popleft() if mock.faults else None
        if fault == "drop":
            return
        body = json.dumps(fault(reply) if callable(fault) else reply).encode()
        if isinstance(fault, bytes | int):
            body = fault if isinstance(fault, bytes) else b"<html>Sorry</html>"
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *_):
        pass
