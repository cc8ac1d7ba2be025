"""Bytes to text with `\\n` line ends, whatever saved them."""

import codecs
import contextlib
import re
import unicodedata

from epidash.errors import InputError

MAX_LINES = 50_000_000

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"]
# Western text has no long run of accented letters, and no symbol inside a word.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[A-Za-z][¡-¬®-³µ¶¸¹¼-¿ƒ†‡ˆ‰˜™‚„][A-Za-z]|[a-z][ŽŸŠ]")
_SAMPLE = 1 << 16


def decode(data: bytes) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or password-protected Excel file. Save it as plain xlsx or as CSV.")
    text, notes = characters(data)
    text = text.rstrip("\x00\x1a")
    if "\x00" in text or len(re.findall(r"[\x01-\x08\x0e-\x1f]", text[:1000])) > 10:
        raise InputError("This is not a text file, an xlsx workbook or an archive of them. Save it as CSV.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"The file has more than the limit of {MAX_LINES:,} lines. Use a part of it.")
    text = unfenced(normalised(text))
    if not text or text.isspace():
        raise InputError("The file is empty.")
    return text, notes


def unfenced(text: str) -> str:
    """Without the code fence that was copied from a web page along with it."""
    return re.sub(r"(?m)^```\w*$", "", text) if text.startswith("```") else text


def normalised(text: str) -> str:
    """One spelling for what looks the same: no inner byte-order marks, plain spaces, composed accents."""
    if text.isascii():
        return text
    text = text.replace("\ufeff", "").replace("\u200b", "")
    # Between digits a no-break space groups thousands, and must not turn into a separator.
    return unicodedata.normalize("NFC", re.sub(r"\xa0(?:(?<!\d\xa0)|(?!\d{3}))", " ", text))


def characters(data: bytes) -> tuple[str, list[str]]:
    """As `decode`, but with nothing tidied."""
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding), []
        except UnicodeDecodeError as error:
            raise InputError(
                f"The file is not text, or is {encoding.upper()} text broken at byte {error.start:,}. "
                "Save it again as UTF-8."
            ) from None
    try:
        return data.decode("utf-8"), []
    except UnicodeDecodeError as error:
        first_bad = error.start
    if declared := re.match(
        rb"""\s*<\?xml[^>]{0,60}encoding=["']((?i:iso|windows|cp|latin|shift|gb|euc)[\w-]*)""", data
    ):
        with contextlib.suppress(LookupError, ValueError):
            return data.decode(declared[1].decode()), []

    start = data.rfind(b"\n", 0, first_bad) + 1
    sample = data[start : start + _SAMPLE]
    as_utf8 = (data[: min(start, _SAMPLE)] + sample).decode("utf-8", "replace")
    if 2 * as_utf8.count("\ufffd") <= len(re.findall(r"[^\x00-\x7f]", as_utf8)):
        line = data.count(b"\n", 0, first_bad) + 1
        note = f"The text is UTF-8 with stray bytes, first on line {line:,}; they were read as Windows-1252."
        return _decoded(data, "utf-8"), [note]
    encoding = _code_page(sample)
    note = f"The text is not UTF-8 and was read as {encoding}. If accents look wrong, save it as UTF-8."
    return _decoded(data, encoding), [note]


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > max(5 * min(even, odd), len(data[:2000]) / 40):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(sample: bytes) -> str:
    # Detection is unreliable on a few names, so the commonest page wins unless it gives nonsense.
    with contextlib.suppress(UnicodeDecodeError):
        if not _NOT_WESTERN.search(sample.decode("cp1252")):
            return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb"[\s,;\"]+", sample)[:-1] if not word.isascii())
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best and words else "cp1252"


def _decoded(data: bytes, encoding: str) -> str:
    """Bytes that the encoding lacks each keep a character of their own, so that no two names merge."""
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)}
    return re.sub(
        "[\udc00-\udcff]+", lambda run: run[0].translate(strays), data.decode(encoding, "surrogateescape")
    )


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def quoted(text: object, limit: int = 60) -> str:
    """A user's text for a message: quoted, short and on one line."""
    shown = str(text)
    return repr(shown if len(shown) <= limit else shown[:limit] + "…")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(names: list[str] | tuple[str, ...], limit: int = 12) -> str:
    more = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(quoted(name) for name in names[:limit]) + more
