"""From bytes to text."""

import codecs
import re
from contextlib import suppress

from thermofleet.api import InputError
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.files.code_pages import code_page
from thermofleet_service.imports.files.other_formats import (
    refuse_binary_formats,
    refuse_text_formats,
)
from thermofleet_service.imports.reading import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|[\xe2-\xef][\x80-\xbf]{2}")


def decode(data: bytes, reading: Reading) -> str:
    """The text, with no byte-order mark. A file in a format that is not read is refused."""
    refuse_binary_formats(data)
    encoding = reading.options.encoding or _detect(data, reading)
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna"):  # not linear, and not for files
            raise LookupError
        text = data.decode(encoding)
        text.encode()  # which fails on half a surrogate pair
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        detail = f"line {line} is not valid {encoding}; give encoding"
        raise OptionError("encoding", detail, _fitting_encodings(data, reading)) from None
    except (LookupError, ValueError):
        detail = f"{encoding!r} is no encoding; try utf-8 or cp1252"
        raise OptionError("encoding", detail, _fitting_encodings(data, reading)) from None
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("the file is not text; send CSV, TSV, EPW, a player or .xlsx")
    refuse_text_formats(text)
    return text.replace("\r\r\n", "\n")


def _fitting_encodings(data: bytes, reading: Reading) -> list[str]:
    """The likely encodings in which the bytes are text."""
    fitting = []
    for encoding in dict.fromkeys((_detect(data, reading), code_page(data), "cp1252")):
        with suppress(UnicodeError):
            if "\0" not in data.decode(encoding).rstrip("\0\x1a"):
                fitting.append(encoding)
    return fitting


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
        encoding = code_page(data)
        reading.note(f"The file is not UTF-8, and was read as {encoding}; encoding changes that.")
        return encoding
    return "utf-8"
