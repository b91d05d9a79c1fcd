"""A results file that one process at a time keeps up to date."""

import contextlib
import glob
import os
import sys
import time
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from fadecode.errors import InputError
from fadecode.files.output import PathLike, check_writable, is_stream, replacing
from fadecode.notes import log
from fadecode.results.point import Point, Run
from fadecode.results.store import format_points, read_points

_RETRY_SECONDS = (0.1, 0.3, 0.6)


class ResultsFile:
    """The points of a file that this process has locked."""

    def __init__(self, path: PathLike, points: list[Point]) -> None:
        self.path = path
        self._is_behind = False
        self._rows: dict[str, list[Point]] = {}  # by identity; they differ in their seeds
        self._add(points)

    @property
    def points(self) -> list[Point]:
        return [point for rows in self._rows.values() for point in rows]

    def run(self, identity: str, seed: int) -> Run | None:
        return next((p.runs[seed] for p in self._rows.get(identity, []) if seed in p.runs), None)

    def update(self, points: Sequence[Point]) -> None:
        """Add points, or lengthen those here. After a refusal, the next update tries again."""
        self._add(points)
        was_behind = self._is_behind
        refusal = self._write(self.path)
        self._is_behind = refusal is not None
        if refusal and not was_behind:
            log.warning("%s; will try again", refusal)

    def finish(self, points: Sequence[Point]) -> None:
        """The last update. If the file stays refused, the points go to a new one beside it."""
        self.update(points)
        for seconds in _RETRY_SECONDS:
            if self._is_behind:
                time.sleep(seconds)
                self.update([])
        if self._is_behind:
            path = Path(self.path)
            names = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
            spare = next(name for name in names if not os.path.lexists(name))
            if refusal := self._write(spare):
                raise refusal
            log.warning(
                "%s could not be replaced, so the results are in %s; merge joins them", path, spare
            )

    def _write(self, path: PathLike) -> InputError | None:
        try:
            if self._rows:
                with replacing(path) as file:
                    file.write(format_points(self.points).encode())
        except InputError as refusal:
            return refusal
        return None

    def _add(self, points: Sequence[Point]) -> None:
        for point in points:
            others = []
            for old in self._rows.get(point.identity, []):
                if old.runs.keys() & point.runs.keys():
                    point = point.joined(old)
                else:
                    others.append(old)
            self._rows[point.identity] = [*others, point]


@contextlib.contextmanager
def locked(path: PathLike) -> Iterator[ResultsFile]:
    """Take a results file, new or not, for this process alone."""
    target = Path(os.path.realpath(path))
    if target.suffix.lower() in (".json", ".mat", ".png", ".svg", ".pdf", ".xlsx", ".npy"):
        raise InputError(f"a results file is CSV, so it cannot be named {path}")
    if is_stream(path) and not target.is_dir():
        raise InputError(f"{path} is no ordinary file, so results could not be read back from it")
    check_writable(path)
    with _lock(target.with_name(f".{target.name[:200]}.lock"), path):
        for draft in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.tmp"):
            with contextlib.suppress(OSError):
                draft.unlink()  # left by a run that was killed while saving
        try:
            points = read_points(path) if target.exists() and target.stat().st_size else []
        except InputError as error:
            raise InputError(f"{error}. The file was left as it is") from None
        yield ResultsFile(path, points)


@contextlib.contextmanager
def _lock(marker: Path, path: PathLike) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(marker, timeout=0, mode=0o666)  # a killed run's lock shuts out no other user
    try:
        lock.acquire()
    except Timeout:
        raise _in_use(path) from None
    except OSError as error:
        if not marker.is_file() or sys.platform == "win32":
            raise InputError(f"cannot lock {path}: {error.strerror or error}") from None
        with _lock_read_only(marker, path):
            yield
        return
    try:
        yield
    finally:
        # Removed while it is held: filelock then turns away a run that had opened it already.
        with contextlib.suppress(OSError):
            marker.unlink()
        lock.release()


@contextlib.contextmanager
def _lock_read_only(marker: Path, path: PathLike) -> Iterator[None]:
    """Another user's lock file may be neither written nor removed, but it can still be locked."""
    with contextlib.ExitStack() as stack:
        try:
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(stack.enter_context(open(marker, "rb")), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise _in_use(path) from None
        except OSError:
            raise InputError(
                f"cannot lock {path}; if no run is writing it, delete {marker}"
            ) from None
        yield


def _in_use(path: PathLike) -> InputError:
    return InputError(f"another run is writing {path}; wait, or use another file")
