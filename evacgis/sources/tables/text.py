"""Decoding text files, however they were saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from evacgis.errors import InputError
from evacgis.messages import Message, say
from evacgis.sources.files import check_size, local_file

MAX_TEXT_BYTES = 100_000_000

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PUNCTUATION = "–—‘’“”„«»€°²§·…±×©®\xa0"
_WESTERN = "äöüßéèêëàâáãåæçíìîïñóòôõøœúùû"
# Statistical detectors confuse the Latin code pages on short lists of names, so these are tried
# first, each with the letters that its users write.
_LATIN_PAGES = (
    ("cp1252", _WESTERN + "šžºª"),
    ("cp850", _WESTERN),
    ("mac_roman", _WESTERN),
    ("cp1250", "äöüßáéíóúýôâîăąćčďęěľĺłńňőřŕśšşťţůűźżžđ"),
    ("cp1254", "çğıİöşüâîû"),
)
# With more odd letters, the text is not Latin. Lower, and a few foreign names would tip it.
_MOST_ODD = 0.25
_OTHER_PAGES = ["cp932", "euc_jp", "gb18030", "big5", "cp949", "cp874"]
_OTHER_PAGES += ["cp1251", "cp1253", "cp1255", "cp1256", "cp1257"]


def read_text(path: Path, *, encoding: str | None = None) -> str:
    """The file's text without a byte-order mark, with every line ending in a plain newline."""
    path = local_file(path)
    check_size(path, limit_bytes=MAX_TEXT_BYTES, kind=say("table.a_text_file"))
    return decode(path.read_bytes(), path, encoding=encoding)[0]


def line_of(number: int) -> Message:
    return say("table.row", kind=say("table.line"), row=number)


def decode(data: bytes, file: Path, *, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the name of the code page if that had to be guessed."""
    chosen, guessed = choose_encoding(data, file, encoding=encoding)
    try:
        text = _mended_utf8(data) if guessed and chosen == "utf-8" else data.decode(chosen)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            say("error.text_invalid", encoding=chosen), file=file, place=line_of(line)
        ) from error
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:4096])) > 3 or text.startswith("%PDF"):
        raise InputError(say("error.text_binary"), file=file)
    return re.sub(r"\r+\n|\r", "\n", text.replace("\x00", "")), chosen if guessed else None


def choose_encoding(data: bytes, file: Path, *, encoding: str | None = None) -> tuple[str, bool]:
    """The encoding of a file that begins with `data`, and whether it is a guess."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name, False
    if encoding is not None:
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise InputError(say("error.text_encoding", encoding=encoding), file=file) from None
        return encoding, False
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 8, 4 * min(even, odd)):
        return ("utf-16-le" if odd > even else "utf-16-be"), False
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _guess_code_page(data[:1_000_000]), True
    return "utf-8", False


def _mended_utf8(data: bytes) -> str:
    """UTF-8 into which a few letters were pasted from a Windows file."""
    return re.sub(
        "[\udc80-\udcff]",
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"),
        data.decode("utf-8", errors="surrogateescape"),
    )


def _guess_code_page(data: bytes) -> str:
    as_utf8 = data.decode("utf-8", errors="replace")
    strays = as_utf8.count("\ufffd")
    latin = len(re.findall("[\xa0-\xff\u2010-\u2026]", as_utf8))
    if latin >= strays or len(re.findall("[^\x00-\x7f]", as_utf8)) > 8 * strays:
        return "utf-8"
    oddness = {page: _odd_share(data, page, letters) for page, letters in _LATIN_PAGES}
    best = min(oddness, key=oddness.__getitem__)
    if oddness[best] < _MOST_ODD:
        return best
    import charset_normalizer

    match = charset_normalizer.from_bytes(data, cp_isolation=_OTHER_PAGES).best()
    if match is not None:
        return match.encoding
    return best if oddness[best] < 1 else "latin-1"


def _odd_share(data: bytes, page: str, letters: str) -> float:
    """The share of the non-ASCII characters that nobody would have typed, if this is the page."""
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        return 1.0
    usual = set(letters + letters.upper() + _PUNCTUATION)
    odd = total = 0
    for run in re.finditer(r"[^\x00-\x7f]+", text):
        before, after = text[run.start() - 1 : run.start()], text[run.end() : run.end() + 1]
        found = run.group()
        total += len(found)
        capital_in_word = before.islower() and found[0].isupper()
        sign_in_word = after.islower() and found[-1] in "”„€°²§…±×©®" and before.isalpha()
        if len(found) > 3 or capital_in_word or sign_in_word:
            odd += len(found)
        else:
            odd += sum(character not in usual for character in found)
    return odd / max(total, 1)
