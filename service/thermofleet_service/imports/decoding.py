"""From bytes to text."""

import codecs
import re

import charset_normalizer

from thermofleet.errors import InputError
from thermofleet_service.imports.reading import Reading, needs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or protected Excel workbook; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"%PDF": "a PDF; send a table",
    b"----": "a form upload; send the file itself as the body (curl --data-binary @FILE)",
}
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|[\xe2-\xef][\x80-\xbf]{2}")
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]


def decode(data: bytes, reading: Reading) -> str:
    for start, kind in _OTHER_FILES.items():
        if data.startswith(start) and (start != b"----" or b"Content-Disposition" in data[:200]):
            raise InputError(f"the file is {kind}")
    encoding = reading.options.encoding or _detect(data, reading)
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna"):  # not linear, and not for files
            raise LookupError
        text = data.decode(encoding)
        text.encode()  # which fails on half a surrogate pair
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise needs("encoding", f"line {line} is not valid {encoding}; give encoding") from None
    except (LookupError, ValueError):
        raise needs("encoding", f"{encoding!r} is no encoding; try utf-8 or cp1252") from None
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("the file is not text; send CSV, TSV, EPW, a player or .xlsx")
    return text.replace("\r\r\n", "\n")


def _detect(data: bytes, reading: Reading) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        if len(_UTF8_LETTER.findall(data)) > data.decode(errors="replace").count("\ufffd"):
            return "utf-8"  # with a stray byte, which decoding will name
        encoding = _code_page(data)
        reading.note(f"The file is not UTF-8, and was read as {encoding}; encoding changes that.")
        return encoding
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Western Windows, unless runs of foreign bytes say otherwise.

    A table has too few words to tell one Latin code page from another.
    """
    sample = b"\n".join(line for line in data[: 2**20].splitlines() if not line.isascii())[:20_000]
    foreign_run = b"\1\1\1\1" in sample.translate(bytes(128) + b"\1" * 128)
    undefined_in_western = any(byte in data for byte in b"\x81\x8d\x8f\x90\x9d")
    if foreign_run or undefined_in_western:
        best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        return best.encoding if best else "latin-1"
    return "cp1252"
