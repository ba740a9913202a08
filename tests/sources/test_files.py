import functools
import gzip
import hashlib
import os
import threading
import zipfile
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from evacgis.errors import ExternalError, InputError
from evacgis.scenario import PinnedFile
from evacgis.sources import archives
from evacgis.sources.files import describe, local_file

CONTENT = b"the real thing"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The URL of a file on a local server, and the file."""
    monkeypatch.setenv("EVACGIS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    file = tmp_path / "site" / "city.osm"
    file.parent.mkdir()
    file.write_bytes(CONTENT)
    handler = functools.partial(SimpleHTTPRequestHandler, directory=file.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}/city.osm", file
        http.shutdown()


def test_each_unusable_path_gets_its_own_message(tmp_path):
    (tmp_path / "halls.csv").touch()
    for name, cause in {
        "hals.csv": "Did you mean halls.csv",
        "halls.csv": "empty",
        "": "folder",
    }.items():
        with pytest.raises(InputError, match=cause):
            local_file(tmp_path / name)


def test_a_pinned_file_is_downloaded_once_and_again_if_damaged(site):
    url, served = site
    pinned = PinnedFile(url=url, sha256=SHA256.upper())
    local_file(pinned).write_bytes(b"rot")
    assert describe("roads", local_file(pinned)).sha256 == SHA256
    served.unlink()
    assert local_file(pinned).read_bytes() == CONTENT


def test_a_download_with_another_hash_is_discarded(site, tmp_path):
    url, served = site
    served.write_bytes(b"something else")
    with pytest.raises(ExternalError, match="SHA-256"):
        local_file(PinnedFile(url=url, sha256=SHA256))
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
    served.unlink()
    with pytest.raises(ExternalError, match=r"HTTP 404.*EVACGIS_DATA"):
        local_file(PinnedFile(url=url, sha256=SHA256))


def test_data_folders_come_first_but_must_hold_the_right_file(site, tmp_path, monkeypatch):
    url, served = site
    pinned = PinnedFile(url=url, sha256=SHA256)
    (tmp_path / "city.osm").write_bytes(b"a namesake")
    monkeypatch.setenv("EVACGIS_DATA", f"{tmp_path}{os.pathsep}{served.parent}")
    assert local_file(pinned) == served
    served.unlink()
    with pytest.raises(InputError, match=f"not the {SHA256}"):
        local_file(pinned)


def test_a_packed_file_keeps_the_files_that_explain_it(tmp_path):
    needed = ["Pop.TFW", "pop.img", "pop.img.aux.xml", "pop.prj"]
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in (*needed, "pop.pdf", "pop2.prj", "old/pop.hdr"):
            archive.writestr(name, "1")
    (tmp_path / "pop.img.gz").write_bytes(gzip.compress(b"1"))
    for name in {*needed} - {"pop.img"}:
        (tmp_path / name).write_text("1")
    for packed in ("a.zip", "pop.img.gz"):
        with archives.unpacked(tmp_path / packed, None) as (inner, _):
            assert sorted(path.name for path in inner.parent.iterdir()) == needed


def test_archives_that_are_cut_off_too_large_or_unclear_are_refused(tmp_path, monkeypatch):
    def unpack(path, layer=None):
        with archives.unpacked(path, layer) as (inner, _):
            return inner.read_text("utf-8")

    packed, zipped = tmp_path / "a.csv.gz", tmp_path / "a.zip"
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("../one.csv", "1")
        archive.writestr("two.csv", "2")
    with pytest.raises(InputError, match="several data files"):
        unpack(zipped)
    assert (unpack(zipped, "one"), unpack(zipped, "two.csv")) == ("1", "2")
    packed.write_bytes(gzip.compress(b"x" * 5000)[:-9])
    with pytest.raises(InputError, match="cut off"):
        unpack(packed)
    packed.write_bytes(gzip.compress(b"x" * 5000))
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 4999)
    with pytest.raises(InputError, match="unpacks to more than"):
        unpack(packed)
