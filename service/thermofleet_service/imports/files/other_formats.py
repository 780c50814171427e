"""Formats that are not read, each known by how it begins, so that none passes for a table."""

import re

from thermofleet.api import InputError

_AS_CSV = "download the data as CSV, or convert it to a table with a row for each time or device"
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an old or protected Excel workbook; save it as .xlsx or CSV",
    rb"%PDF": f"a PDF; {_AS_CSV}",
    rb"----.{0,200}Content-Disposition": (
        "a form upload; send the file itself as the body (curl --data-binary @FILE)"
    ),
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": (
        "a tar, bzip2, xz, 7z, RAR or zstd archive; unpack it, or send a zip or gzip"
    ),
    rb"CDF[\1\2\5]|\x89HDF": f"NetCDF or HDF5; {_AS_CSV}",
    rb"GRIB.{3}[\1\2]": f"GRIB; {_AS_CSV}",
    rb"PAR1\x15|ARROW1\0": f"Parquet or Arrow; {_AS_CSV}",
    rb"SQLite format 3": f"an SQLite database; {_AS_CSV}",
    rb"MATLAB \d\.\d MAT": f"a MATLAB file; {_AS_CSV}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": f"a picture; {_AS_CSV}",
}
_TEXT = {
    r"(?i)(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body|table|div|meta)[\s>]": (
        f"HTML, perhaps a page that leads to the data; {_AS_CSV}"
    ),
    r"<\?xml|<!--|<([\w:.-]+)(\s+[\w:]+=|>.*</)": f"XML; {_AS_CSV}",
    r"\{\\rtf": f"rich text; {_AS_CSV}",
    r'(\[\s*)*\{\s*["}]|(\[\s*)+("[^"]*"|[-+.\deE]+|null)\s*,|\[\s*\]\s*$': f"JSON; {_AS_CSV}",
    # The station's number, name, zone, latitude and longitude; then records without separators.
    r"\d{5} [^\n]{20,40} [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+\s+\d{16}": (
        "TMY2 weather; download the site's EPW or TMY3 file instead"
    ),
    r"\d{27}[\dA-Z][-+]\d{5}[-+]\d{6}": "raw ISD weather; download the station's CSV instead",
}
_START = 4096


def refuse_binary_formats(data: bytes) -> None:
    """Name a file that is no text."""
    for pattern, advice in _BINARY.items():
        if re.match(pattern, data[:_START], re.DOTALL):
            raise InputError(f"the file is {advice}")


def refuse_text_formats(text: str) -> None:
    """Name a text that is no table."""
    for pattern, advice in _TEXT.items():
        if re.match(pattern, text[:_START].lstrip(), re.DOTALL):
            raise InputError(f"the file is {advice}")
