"""Run the worker in a scratch folder, so that GridLAB-D cannot touch the user's files."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

Say = Callable[[str], None]

_PROGRESS_EVERY_S = 10
_MOST_LINES = 10
_MISSING_MODULE = re.compile(r"^(?P<file>.+)\(\d+\): module '(?P<name>\w+)' load failed,", re.M)
_UNDEFINED = re.compile(r"variable '([^']+)' not found")
_SEED = re.compile(r'^\s*(#(set|define)\s+randomseed\s*=|"randomseed"\s*:)\s*"?[1-9$]', re.M)
_INCLUDE = re.compile(r'^\s*#include\s+"([^"]+)"', re.M)
# Progress, warnings, and what GridLAB-D says of every file that fails, even one that exists.
_NOISE = re.compile(r"WARNING|^Processing |message was repeated|: unable to load '|^\s*$")


class WarmStartError(Exception):
    """Why no file of states was written, in words for the user."""


class GridLabDError(WarmStartError):
    """GridLAB-D refused a model, or crashed on it."""


class _MissingModuleError(GridLabDError):
    def __init__(self, message: str, name: str, file: str) -> None:
        super().__init__(message)
        self.name, self.file = name, file


@dataclass(frozen=True)
class Project:
    """A user's model, and the file of states that it may already include."""

    model: Path
    output: Path
    output_name: str  # as the user wrote it
    variables: Mapping[str, str] = field(default_factory=dict)  # set before the model is loaded

    @classmethod
    def of(cls, model: Path, output: Path, definitions: Iterable[str] = ()) -> "Project":
        """From the two paths and each NAME[=VALUE], as the user gave them."""
        variables = {name: value for name, _, value in (d.partition("=") for d in definitions)}
        for name in variables:
            if not re.fullmatch(r"[\w:.]+", name):
                raise WarmStartError(f"-D takes NAME or NAME=VALUE, and {name!r} is no name")
        return cls(model.absolute(), output.absolute(), str(output), variables)

    @property
    def folders(self) -> list[Path]:
        """Where a relative path in the model may start."""
        return [self.model.parent, Path.cwd()]

    @property
    def search_path(self) -> list[str]:
        """Every folder in which GridLAB-D looks for an input file."""
        configured = os.environ.get("GLPATH", "").split(os.pathsep)
        return [*map(str, self.folders), *filter(None, configured)]

    def find(self, path: str) -> Path | None:
        """The input file that the model means by `path`."""
        candidates = (Path(folder, path) for folder in self.search_path)
        return next((each.absolute() for each in candidates if each.is_file()), None)

    def fixes_seed(self) -> bool:
        """Whether the model, or a file that it includes, sets `randomseed`."""
        if self.variables.get("randomseed", "").strip("0"):
            return True
        pending, seen = [self.model], {self.model}
        while pending:
            text = pending.pop().read_text(errors="replace")
            if _SEED.search(text):
                return True
            included = set(filter(None, map(self.find, _INCLUDE.findall(text)))) - seen
            pending, seen = [*pending, *included], seen | included
        return False

    def dump(self, say: Say, classes: Iterable[str]) -> Any:
        """The model as loaded, without any module that GridLAB-D lacks and no object needs."""
        texts: dict[Path, bytes] = {}
        missing: list[_MissingModuleError] = []
        while True:
            model = self.model.name if self.model in texts else self.model
            task = {"name": "dump", "model": model, "variables": self.variables, "classes": classes}
            try:
                return self.perform(say, texts, **task)
            except _MissingModuleError as error:
                file = self.find(error.file)
                if not file or (error.name, file) in {(e.name, self.find(e.file)) for e in missing}:
                    raise
                missing.append(error)
                statement = rb"\bmodule\s+%b\s*(;|\{.*?\};?)" % error.name.encode()
                texts[file] = re.sub(
                    statement, _line_ends, texts.get(file) or file.read_bytes(), flags=re.S
                )
                say(f"      leaving out the module {error.name!r}, which this GridLAB-D lacks")
            except GridLabDError as error:
                if not missing:
                    raise
                raise GridLabDError(f"{missing[0]}\nWithout that module alone, {error}") from None

    def perform(self, say: Say, texts: Mapping[Path, bytes] | None = None, **task: Any) -> Any:
        """The outcome of one of the worker's tasks. `texts` stand in for the model's own files."""
        with TemporaryDirectory(prefix="thermofleet-") as root:
            # The model may already include the output, which must neither be missing nor be stale.
            scratch = self._scratch_in(Path(root), {self.output: b"\n", **(texts or {})})
            (scratch / "task.json").write_text(json.dumps(task, default=str))
            exit_code = self._run_worker(scratch, say)
            printed = (scratch / "printed.txt").read_text(errors="replace")
            for name in dict.fromkeys(_UNDEFINED.findall(printed)):
                say(f"warning: the model's variable {name} has no value; give it with -D {name}=…")
            if (outcome := scratch / "outcome.json").exists():
                return json.loads(outcome.read_bytes())
        raise self._failure(printed, exit_code)

    def _scratch_in(self, root: Path, texts: Mapping[Path, bytes]) -> Path:
        # As deep as the model's folder, so that no path with ".." in it leads out.
        scratch = Path(root, *self.model.parent.parts[1:])
        scratch.mkdir(parents=True, exist_ok=True)
        for (file, text), folder in product(texts.items(), self.folders):
            stand_in = (scratch / os.path.relpath(file, folder)).resolve()
            if stand_in.is_relative_to(root.resolve()):
                stand_in.parent.mkdir(parents=True, exist_ok=True)
                stand_in.write_bytes(text)
        return scratch

    def _run_worker(self, scratch: Path, say: Say) -> int:
        began_s = time.monotonic()
        with (
            (scratch / "printed.txt").open("wb") as printed,
            subprocess.Popen(
                [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
                cwd=scratch,
                env=os.environ | {"GLPATH": os.pathsep.join(self.search_path)},
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=subprocess.STDOUT,
            ) as worker,
        ):
            try:
                while True:
                    try:
                        return worker.wait(_PROGRESS_EVERY_S)
                    except subprocess.TimeoutExpired:
                        say(f"      still working after {time.monotonic() - began_s:.0f} s")
            finally:
                worker.kill()

    def _failure(self, printed: str, exit_code: int) -> GridLabDError:
        if missing := _MISSING_MODULE.search(printed):
            message = (
                f"{self.model} needs the module {missing['name']!r}, which this GridLAB-D does not "
                "have; run warm-start on a copy of the model without that module and its objects"
            )
            return _MissingModuleError(message, missing["name"], missing["file"])
        lines = [line.strip() for line in printed.splitlines() if not _NOISE.search(line)]
        if exit_code < 0 or not lines:
            lines.append(f"it ended with exit code {exit_code}")
        heading = f"GridLAB-D could not start {self.model}:"
        return GridLabDError("\n  ".join([heading, *lines[-_MOST_LINES:]]))


def _line_ends(statement: re.Match[bytes]) -> bytes:
    """What is left of a statement, so that later errors keep their line numbers."""
    return b"\n" * statement[0].count(b"\n")
