import pytest

from evacgis.errors import InputError
from evacgis.sources.tables.text import read_text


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
