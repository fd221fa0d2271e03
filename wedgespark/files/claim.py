"""One writer at a time in a folder, on any file system.

A run writes a claim of its own, and then lists the folder. Of two that come at once, at least one sees the
other. A claim whose run has died is cleared: on one machine its lock tells so at once, and elsewhere it has
stopped changing.
"""

from __future__ import annotations

import os
import random
import socket
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime, timezone
from itertools import count
from pathlib import Path
from threading import Event, Thread

from wedgespark.errors import InputError
from wedgespark.files.location import Location

PREFIX = "_claim-"
BEAT_SECONDS = 5.0
SILENT_BEATS = 12
"""After so many, a run on another machine counts as dead."""

TRIES = 4


def is_claim(name: str) -> bool:
    return name.removeprefix(".").startswith(PREFIX)


class Claim:
    def __init__(self, folder: Location) -> None:
        self._folder, host = folder, socket.gethostname()
        self._here = f"{PREFIX}{zlib.crc32(host.encode()):08x}-"
        self._file = folder / f"{self._here}{uuid.uuid4().hex}"
        self._owner = (
            f"process {os.getpid()} on {host}, since {datetime.now(timezone.utc):%Y-%m-%d %H:%M} UTC"
        )

    def is_held(self) -> bool:
        return self._file.exists()

    def covers(self, location: Location) -> bool:
        """Whether that is the claimed folder or a file in it, by whatever name or link."""
        folder = location if location.is_dir() else location.parents[0]
        return (folder / self._file.name).exists()

    def confirm(self) -> None:
        if not self.is_held():
            raise InputError(
                f"Another run took {self._folder} over while this one stood still, or the folder was "
                "removed. This run stored nothing.\nRun again, or give each run its own `output=`."
            )

    @contextmanager
    def held(self) -> Iterator[Claim]:
        is_new = not self._folder.exists()
        try:
            for attempt in range(TRIES):
                with self._staked():
                    rival = next(filter(None, map(self._living_owner, self._claims())), None)
                    if rival is None and self._file.exists():
                        yield self
                        return
                # Two that came at once have both stepped back.
                time.sleep(random.SystemRandom().uniform(0.05, 0.15) * 2**attempt)
            raise InputError(
                f"Another run is writing to {self._folder} ({rival or 'it has just begun'}), so this one "
                "stored nothing.\nWait for it or stop it, or give each run its own `output=`."
            )
        finally:
            if is_new and self._folder.local is not None:
                with suppress(OSError):
                    self._folder.local.rmdir()

    @contextmanager
    def _staked(self) -> Iterator[None]:
        done = Event()

        def beat() -> None:
            for number in count(1):
                if done.wait(BEAT_SECONDS):
                    return
                with suppress(Exception):
                    if self._file.exists():
                        self._file.write_bytes(f"{self._owner}\n{number}".encode())

        with ExitStack() as undo:
            undo.callback(self._withdraw)
            self._file.write_bytes(self._owner.encode())
            if self._file.local is not None:
                with suppress(OSError):
                    undo.enter_context(_locked(self._file.local, wait=True))
            beating = Thread(target=beat, daemon=True)
            beating.start()
            undo.callback(beating.join)
            undo.callback(done.set)
            yield

    def _withdraw(self) -> None:
        with suppress(Exception):  # The next run clears it.
            self._file.delete()

    def _claims(self) -> list[Location]:
        return [child for child in self._folder.children() if child.name.startswith(PREFIX)]

    def _living_owner(self, claim: Location) -> str | None:
        if claim == self._file:
            return None
        first = _content(claim)
        if self._is_alive(claim, first):
            owner = (first or _content(claim)).partition("\n")[0][:200]
            return "".join(filter(str.isprintable, owner)) or "it has just begun"
        with suppress(FileNotFoundError):
            claim.delete()
        return None

    def _is_alive(self, claim: Location, first: str) -> bool:
        if claim.local is not None and claim.name.startswith(self._here):
            try:
                with _locked(claim.local, wait=False):
                    return False
            except BlockingIOError:
                return True
            except OSError:  # This file system has no locks.
                pass
        for _ in range(5 * SILENT_BEATS):
            if not claim.exists():
                return False
            if _content(claim) != first:
                return claim.exists()
            time.sleep(BEAT_SECONDS / 5)
        return False


def _content(claim: Location) -> str:
    try:
        return claim.read_bytes().decode(errors="replace")
    except OSError:
        return ""


@contextmanager
def _locked(path: Path, *, wait: bool) -> Iterator[None]:
    """The system drops this lock when its process dies."""
    if os.name != "posix":
        raise OSError("no locks")
    import fcntl

    with path.open("r+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        yield
