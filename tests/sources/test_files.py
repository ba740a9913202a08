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
from evacgis.sources.tables.text import read_text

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


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *((name, "Straße, Süd, Größe") for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *((name, "Straße, Süd, Größe") for name in ("utf-8", "cp1252", "cp850", "mac_roman")),
        ("cp1252", "École, Müller – 12 m², 5 €"),
        ("cp1250", "Szkoła Podstawowa, Łódź, Hala Sportowa Śląsk"),
        ("cp1251", "Спортивный зал, Школа номер пять, Центральная улица"),
        ("cp932", "名称,緯度,経度,収容人数 中央小学校の体育館,市民センター"),
    ],
)
def test_text_is_decoded_however_it_was_saved(tmp_path, encoding, text):
    path = tmp_path / "text"
    path.write_bytes(f"name\r\n{text}\r\n".encode(encoding))
    assert read_text(path) == f"name\n{text}\n"


def test_a_stray_windows_letter_does_not_spoil_utf8(tmp_path):
    path = tmp_path / "text"
    path.write_bytes("Süd, Größe, ".encode() + "Café".encode("cp1252"))
    assert read_text(path) == "Süd, Größe, Café"


def test_a_stated_encoding_is_obeyed_or_refused(tmp_path):
    path = tmp_path / "text"
    path.write_bytes(b"a\nS\xfcd")
    assert read_text(path, encoding="cp1251") == "a\nSьd"
    with pytest.raises(InputError, match="line 2: the text is not valid utf-8"):
        read_text(path, encoding="utf-8")
    with pytest.raises(InputError, match="not a known encoding"):
        read_text(path, encoding="klingon")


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
