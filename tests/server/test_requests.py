"""The server's refusals, cancelling and saving, without a browser."""

import http.client
import json
import re
import signal
import subprocess
import sys
import threading
import time
import tomllib
from urllib.parse import urlsplit

import pytest

from evacgis.progress import checkpoint, step
from evacgis.server.start import Start
from evacgis.server.store import Store

CIRCLE = {"zone": {"circles": [{"at": [47.0, -33.0], "radius_m": 100}]}}


def send(address, path, body=None, *, query=None, headers=None):
    url = urlsplit(address)
    connection = http.client.HTTPConnection(url.hostname, url.port, timeout=60)
    target = f"{path}?{url.query if query is None else query}"
    content = None if body is None else json.dumps(body)
    connection.request("POST" if body else "GET", target, content, headers or {})
    return connection.getresponse()


def plan(address, edits, *, tab="a", serial=1):
    wish = {"edits": edits, "language": "en"}
    return send(address, "/plan", {"tab": tab * 16, "serial": serial, "wish": wish, "draft": {}})


def result(response):
    return json.loads(response.read().splitlines()[-1])


def test_every_route_needs_the_token_and_our_own_host_and_origin(address):
    for path in ("/", "/page.js", "/map/streets/0/0", "/search", "/plan", "/nothing"):
        assert send(address, path, query="").status == 403
        assert send(address, path, query="token=%C3%A4").status == 403
    port = urlsplit(address).port
    for name, value in (
        ("Host", f"town.invalid:{port}"),
        ("Origin", "http://town.invalid"),
        ("Origin", "null"),
        ("Origin", f"http://127.0.0.1:{port + 1}"),
    ):
        assert send(address, "/", headers={name: value}).status == 403
    page = send(address, "/", headers={"Origin": f"http://127.0.0.1:{port}"})
    assert page.status == 200
    assert "script-src 'self';" in page.headers["content-security-policy"]


@pytest.mark.parametrize(
    ("edits", "sentence"),
    [
        ({"form": {"city.osm": "other.osm"}}, "cannot be used"),
        ({"city": {"osm": "other.osm"}}, "cannot be used"),
        ({"zone": {"file": "other.geojson"}}, "cannot be used"),
        ({"zone": {"circles": [{"at": "Mill Lane 3", "radius_m": 100}]}}, "cannot be used"),
        ({"roads.changes": [{"polygon": "other.geojson", "close": True}]}, "cannot be used"),
        ({"zone": {"circles": [{"at": [47, -33], "radius_m": 10_001}]}}, "from 25 to 10,000 m"),
        ({"zone": {"polygons": [{"corners": [[47, -33]] * 20_001}]}}, "20,000 corners"),
        ({"shelters.open": ["Hall"] * 201}, "at most 200"),
        ({"form": {"zone.residents": -4}}, "zone.residents"),
    ],
)
def test_what_names_a_file_or_breaks_a_limit_is_refused_and_not_saved(
    address, desk, edits, sentence
):
    response = plan(address, CIRCLE | edits)
    assert response.status == 400
    assert sentence in result(response)["error"]
    assert not desk.store.scenario.exists()


def test_only_the_plans_own_files_are_served(address):
    result(plan(address, {}))
    for path in (
        f"/files/{'a' * 16}/scenario.toml",
        "/files/..%2F..%2Fx/order.html",
        "/files/x/plan.zip",
    ):
        assert send(address, path).status == 404
    assert send(address, "/upload", {"a": 1}, headers={"Content-Length": "10000001"}).status == 400


def test_a_newer_request_stops_the_one_before_but_no_other_tabs(address, desk, monkeypatch):
    go_on = threading.Event()

    def answer(wish):
        step("Working")
        while wish.edits.form["name"] == "slow" and not go_on.is_set():
            checkpoint()
            time.sleep(0.01)
        return {"name": wish.edits.form["name"]}

    monkeypatch.setattr(desk, "answer", answer)
    first, other = (plan(address, {"form": {"name": "slow"}}, tab=tab) for tab in "ab")
    assert json.loads(first.readline()) == json.loads(other.readline()) == {"step": "Working"}
    assert result(plan(address, {"form": {"name": "new"}}, serial=3)) == {"name": "new"}
    assert result(first) == {"cancelled": True}
    assert result(plan(address, {"form": {"name": "late"}}, serial=2)) == {"cancelled": True}
    go_on.set()
    assert result(other) == {"name": "slow"}
    assert tomllib.loads(desk.store.scenario.read_text("utf-8"))["name"] == "new"


def test_a_failed_plan_leaves_the_server_up(address, desk, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(desk, "answer", lambda wish: 1 / 0)
        assert "fault in evacgis" in result(plan(address, CIRCLE))["error"]
    far = {"zone": {"circles": [{"at": [48, -33], "radius_m": 100}]}}
    assert result(plan(address, far))["refused"]
    answer = result(plan(address, CIRCLE))
    assert answer["figures"]["residents"] == result(send(address, "/count", CIRCLE)) > 0


def test_a_scenarios_own_lists_can_be_edited_unless_they_name_files(town, tmp_path):
    file = tmp_path / "scenario.toml"
    file.write_text(
        'assumptions = "paper"\n[zone]\nat = [47.0, -33.0]\nradius_m = 200\n'
        '[shelters]\nopen = "Hall"\n[[roads.changes]]\npolygon = "flood.geojson"\nclose = true\n'
    )
    edits = Start(file, town).edits
    assert edits["zone"]["circles"] == [{"at": [47, -33], "radius_m": 200}]
    assert (edits["shelters.open"], edits["form"]) == (["Hall"], {"assumptions": "paper"})
    assert "roads.changes" not in edits
    Store(tmp_path, "0").save_scenario("name = 'Other'")
    assert "flood.geojson" in file.read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot send Ctrl-C there")
def test_the_command_prints_its_address_and_ends_on_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "evacgis", "serve", "--port", "0", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as server:
        try:
            address = server.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{40,}", address)
            assert b"Avenbrook" in send(address, "/").read()
        finally:
            server.send_signal(signal.SIGINT)
        errors = server.communicate(timeout=60)[1]
    assert (server.returncode, "Traceback" in errors) == (0, False)
