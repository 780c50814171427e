"""What the routes answer, as objects with fields, a table and a file."""

import os
from collections.abc import Callable, Iterator, KeysView, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson

from thermofleet_sdk import tables
from thermofleet_sdk.errors import ThermofleetError

if TYPE_CHECKING:
    import pandas as pd

Document = tables.Document
Download = Callable[[str | None], bytes]  # from the name of a table, or None, to a file's content
_LONGEST_LIST_SHOWN = 4


class Fields:
    """A JSON object whose fields are both attributes and keys.

    It is no Mapping, because `values` is the name of a field.
    """

    def __init__(self, document: Document) -> None:
        self._document = document

    def __getitem__(self, name: str) -> Any:
        value = self._document[name]
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return list(map(Fields, value))
        return Fields(value) if isinstance(value, dict) else value

    def __getattr__(self, name: str) -> Any:
        fields = vars(self).get("_document", {})  # which is absent while a copy is being made
        if name not in fields:
            raise AttributeError(f"there is no field {name!r}; there are: {', '.join(fields)}")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._document)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._document]

    def __eq__(self, other: object) -> bool:
        return self._document == (other._document if isinstance(other, Fields) else other)

    def __repr__(self) -> str:
        shown = (f"{name}={_brief(value)}" for name, value in self._document.items())
        return f"<{', '.join(shown)}>"

    def keys(self) -> KeysView[str]:
        """The names of the fields."""
        return self._document.keys()

    def to_dict(self) -> Document:
        """A copy, as the plain dicts and lists of the route's JSON."""
        copy: Document = orjson.loads(orjson.dumps(self._document))
        return copy


class Answer(Fields):
    """A route's answer. Its fields are attributes and keys: `run.summary`, `run["event"]`."""

    def __init__(
        self,
        document: Document,
        tabulate: Callable[[Document], "pd.DataFrame"],
        downloads: Mapping[str, Download] | None = None,
    ) -> None:
        super().__init__(document)
        self._tabulate, self._downloads = tabulate, downloads or {}

    def __repr__(self) -> str:
        lines = (
            f"  {name}: {Fields(value) if isinstance(value, dict) else _brief(value)}"
            for name, value in self._document.items()
            if value not in (None, []) and name != "baseline"
        )
        return "\n".join(["Answer", *lines])

    def __getstate__(self) -> Document:
        return vars(self) | {"_downloads": {}}  # a connection cannot be pickled

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """The answer's table. One over time is indexed by date if dated, or else by seconds.

        `table` chooses another: "groups", "group_totals", "market", "comfort" or "devices".
        """
        return tables.other(self._document, table) if table else self._tabulate(self._document)

    def save(self, path: str | os.PathLike[str], *, table: str | None = None) -> None:
        """Write a file in the format of its suffix: .json, or a route's .csv, .svg or .glm.

        All but .json are asked of the service, so the client must still be open. `table`
        chooses another table for .csv, such as "snapshots" or "distributions".
        """
        path = Path(path)
        suffix = path.suffix.lower()
        if table and suffix != ".csv":
            raise ThermofleetError(f"table is for .csv files, not for {path.name}")
        if suffix == ".json":
            path.write_bytes(orjson.dumps(self._document))
        elif suffix in self._downloads:
            path.write_bytes(self._downloads[suffix](table))
        else:
            allowed = ", ".join([".json", *self._downloads])
            raise ThermofleetError(f"this cannot be saved as {path.name}; allowed: {allowed}")


class Imported(Answer):
    """A file that was read. In a request, it stands for the series or devices that it holds."""

    @property
    def part(self) -> Any:
        """What goes into the request."""
        return self._document.get("series") or self._document["devices"]


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return str(value.get("name", "<…>"))
    if not isinstance(value, list):
        return f"{value:.6g}" if isinstance(value, float) else repr(value)
    if len(value) > _LONGEST_LIST_SHOWN:
        return f"[{_brief(value[0])}, …, {_brief(value[-1])}] ({len(value):,} items)"
    return f"[{', '.join(map(_brief, value))}]"
