"""Writing a user's file without the risk of leaving half of one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def replacing(output: Path) -> Iterator[Path]:
    """A path to write, which then replaces `output` whole. After an error, that stays as it was."""
    target = output.resolve()
    with TemporaryDirectory(dir=target.parent, prefix=".thermofleet-") as scratch:
        yield (partial := Path(scratch, output.name))
        partial.replace(target)
