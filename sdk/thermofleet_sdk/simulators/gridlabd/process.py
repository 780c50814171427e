"""Run the worker in a scratch folder, so that GridLAB-D cannot touch the user's files."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

Say = Callable[[str], None]

_PROGRESS_EVERY_S = 10
_MOST_LINES = 10
_MISSING_MODULE = re.compile(r"module '([^']+)' load failed")
_SEED = re.compile(r'^\s*(#(set|define)\s+randomseed\s*=|"randomseed"\s*:)\s*"?[1-9$]', re.M)
_INCLUDE = re.compile(r'^\s*#include\s+"([^"]+)"', re.M)
# Progress, warnings, and what GridLAB-D says of every file that fails, even one that exists.
_NOISE = re.compile(r"WARNING|^Processing |message was repeated|: unable to load '|^\s*$")


class WarmStartError(Exception):
    """Why no file of states was written, in words for the user."""


class GridLabDError(WarmStartError):
    """GridLAB-D refused a model, or crashed on it."""


@dataclass(frozen=True)
class Project:
    """A user's model, and the file of states that it may already include."""

    model: Path
    output: Path
    output_name: str  # as the user wrote it

    @classmethod
    def of(cls, model: Path, output: Path) -> "Project":
        """From the two paths as the user gave them."""
        return cls(model.absolute(), output.absolute(), str(output))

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
        pending, seen = [self.model], {self.model}
        while pending:
            text = pending.pop().read_text(errors="replace")
            if _SEED.search(text):
                return True
            included = set(filter(None, map(self.find, _INCLUDE.findall(text)))) - seen
            pending, seen = [*pending, *included], seen | included
        return False

    def perform(self, say: Say, **task: Any) -> Any:
        """The outcome of one of the worker's tasks."""
        with TemporaryDirectory(prefix="thermofleet-") as root:
            scratch = self._scratch_in(Path(root))
            (scratch / "task.json").write_text(json.dumps(task, default=str))
            exit_code = self._run_worker(scratch, say)
            if (outcome := scratch / "outcome.json").exists():
                return json.loads(outcome.read_bytes())
            printed = (scratch / "printed.txt").read_text(errors="replace")
        raise GridLabDError(self._explain(printed, exit_code))

    def _scratch_in(self, root: Path) -> Path:
        # As deep as the model's folder, so that no path with ".." in it leads out.
        scratch = Path(root, *self.model.parent.parts[1:])
        scratch.mkdir(parents=True, exist_ok=True)
        # The model may already include the output, which must neither be missing nor be stale.
        for folder in self.folders:
            stand_in = (scratch / os.path.relpath(self.output, folder)).resolve()
            if stand_in.is_relative_to(root.resolve()):
                stand_in.parent.mkdir(parents=True, exist_ok=True)
                stand_in.write_text("\n")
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

    def _explain(self, printed: str, exit_code: int) -> str:
        if missing := _MISSING_MODULE.search(printed):
            return (
                f"{self.model} needs the module {missing[1]!r}, which this GridLAB-D does not "
                "have; run warm-start on a copy of the model without that module and its objects"
            )
        lines = [line.strip() for line in printed.splitlines() if not _NOISE.search(line)]
        if exit_code < 0 or not lines:
            lines.append(f"it ended with exit code {exit_code}")
        return "\n  ".join([f"GridLAB-D could not start {self.model}:", *lines[-_MOST_LINES:]])
