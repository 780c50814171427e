"""From a zip or gzip archive to the one file in it."""

import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import PurePosixPath

from thermofleet.api import InputError
from thermofleet_service.errors import OptionError
from thermofleet_service.imports.reading import Reading, listed, shown

_ZIP, _GZIP = (b"PK\3\4", b"PK\5\6"), b"\x1f\x8b"
_MOST_LAYERS = 3
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".epw", ".player", ".shape", ".xlsx", ".gz", ".zip")
_READ_ME = ("readme", "read_me", "license", "licence")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


def is_packed(data: bytes) -> bool:
    """Whether the file is an archive or a workbook, and so may be far larger than it looks."""
    return data.startswith((*_ZIP, _GZIP))


def unpack(data: bytes, reading: Reading) -> bytes:
    """The file inside an archive. Any other file, and a workbook, comes back as it is."""
    within = ""  # the names of the zip archives that were entered, each followed by a slash
    for _ in range(_MOST_LAYERS + 1):
        if not is_packed(data):
            return data
        if data.startswith(_GZIP):
            data = _from_gzip(data, reading)
        elif (member := _from_zip(data, within, reading)) is None:
            return data
        else:
            within, data = f"{within}{member[0]}/", member[1]
    raise InputError(f"the file has over {_MOST_LAYERS} archives within one another; unpack it")


def _from_gzip(data: bytes, reading: Reading) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            content = file.read(reading.most_unpacked_bytes + 1)
    except _DAMAGE:
        raise InputError("the gzip file is damaged or cut short; fetch it again") from None
    _check_size(len(content), reading)
    return content


def _from_zip(data: bytes, within: str, reading: Reading) -> tuple[str, bytes] | None:
    """The chosen file's name and content. None for a workbook, which is a zip archive too."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            if "xl/workbook.xml" in names:
                return None
            if "[Content_Types].xml" in names or "mimetype" in names:
                raise InputError("the file is an office document; save its table as .xlsx or CSV")
            member = archive.getinfo(_choose(names, within, reading.options.member))
            # Other methods unpack a whole block at once, whatever size the archive declares.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError
            _check_size(member.file_size, reading)
            reading.note(f"Read {shown(member.filename)} from the zip archive.")
            with archive.open(member) as file:
                return member.filename, file.read(member.file_size)
    except InputError:
        raise
    except RuntimeError:
        raise InputError("the zip has a password or an unusual compression; unpack it") from None
    except _DAMAGE:
        raise InputError("the zip archive or .xlsx workbook is damaged or cut short") from None


def _choose(names: list[str], within: str, member: str | None) -> str:
    """The option `member` names a file of an archive within another as outer.zip/file.csv."""
    paths = {name: PurePosixPath(name.casefold()) for name in names if not name.endswith("/")}
    files = [name for name, path in paths.items() if not path.name.startswith(".")]
    if not files:
        raise InputError("the zip archive is empty")
    wanted = member or ""
    if within:
        wanted = wanted[len(within) :] if wanted.startswith(within) else ""
    for name in files:
        if wanted == name or (paths[name].suffix == ".zip" and wanted.startswith(f"{name}/")):
            return name
    if wanted:
        fitting = [
            name for name in files if wanted.casefold() in (name.casefold(), paths[name].name)
        ]
    else:
        tables = [name for name in files if paths[name].suffix in _TABLES]
        fitting = [name for name in tables if paths[name].stem not in _READ_ME] or files
    if len(fitting) != 1:
        choices = [within + name for name in fitting or files]
        detail = f"the archive holds {listed(choices)}; give one as member"
        raise OptionError("member", detail, choices)
    return fitting[0]


def _check_size(size: int, reading: Reading) -> None:
    if size > reading.most_unpacked_bytes:
        raise InputError(
            f"the archive unpacks to more than the {reading.most_unpacked_bytes:,} bytes that are "
            "read; send a part of its table"
        )
