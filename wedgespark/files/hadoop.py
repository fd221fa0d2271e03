"""Any file system that a classic Spark session reads, with that session's settings and credentials."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath, PurePosixPath
from typing import Any

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException

from wedgespark.errors import InputError
from wedgespark.files.faults import store_fault
from wedgespark.files.local import LocalLocation
from wedgespark.files.location import FEW_FILES, Location


class NoConnectorError(InputError):
    """Spark lacks the classes for a file system."""


class HadoopLocation(Location):
    def __init__(self, jvm: Any, system: Any, prefix: str, path: PurePath, size: int | None = None) -> None:
        super().__init__(prefix, path, size)
        self._jvm = jvm
        self._system = system

    @classmethod
    def of(cls, text: str, jvm: Any, settings: Any) -> HadoopLocation:
        try:
            with _java_errors(text):
                path = jvm.org.apache.hadoop.fs.Path(text)
                system = path.getFileSystem(settings)
                uri = system.makeQualified(path).toUri()
        except OSError as error:
            kind = (
                NoConnectorError
                if re.search("No FileSystem for scheme|ClassNotFound", str(error))
                else InputError
            )
            raise store_fault(error, f"open {text}") or kind(
                f"Spark cannot open {text}: {error.strerror}\n"
                "Check the address, and that Spark has the connector and credentials for its file system."
            ) from None
        prefix = f"{uri.getScheme()}://{uri.getAuthority() or ''}"
        return cls(jvm, system, prefix, PurePosixPath(uri.getPath() or "/"))

    def exists(self) -> bool:
        with _java_errors(self.uri):
            return bool(self._system.exists(self._java_path()))

    def is_dir(self) -> bool:
        with _java_errors(self.uri):
            return bool(self._system.isDirectory(self._java_path()))

    @property
    def stamp_ticks(self) -> int:
        return 1 if self.is_in_s3 else 1000

    def stamps(self, names: Collection[str]) -> dict[str, tuple[int, int]]:
        stamps = {}
        for place in [self / name for name in names] if len(names) <= FEW_FILES else [self]:
            with suppress(FileNotFoundError), _java_errors(place.uri):
                for status in self._system.listStatus(self._jvm.org.apache.hadoop.fs.Path(place.uri)):
                    if (name := status.getPath().getName()) in names:
                        stamps[name] = (
                            status.getLen(),
                            status.getModificationTime() // (1000 if self.is_in_s3 else 1),
                        )
        return stamps

    def read(self, start: int, n: int) -> bytes:
        length = max(0, min(n, self.size - start))
        with _java_errors(self.uri), closing(self._system.open(self._java_path())) as stream:
            if start and length:
                stream.seek(start)
            return bytes(self._jvm.org.apache.commons.io.IOUtils.toByteArray(stream, length))

    def write_bytes(self, data: bytes) -> None:
        self._listed_size = None
        with _java_errors(self.uri), closing(self._system.create(self._java_path(), True)) as stream:
            stream.write(bytearray(data))

    def download(self, to: Path) -> None:
        with _java_errors(self.uri):
            target = self._jvm.org.apache.hadoop.fs.Path(LocalLocation("file://", to).uri)
            self._system.copyToLocalFile(False, self._java_path(), target, True)

    def upload(self, source: Path) -> None:
        with _java_errors(self.uri):
            origin = self._jvm.org.apache.hadoop.fs.Path(LocalLocation("file://", source).uri)
            self._system.copyFromLocalFile(False, True, origin, self._java_path())

    def rename(self, to: Location) -> None:
        with _java_errors(self.uri):
            target = self._jvm.org.apache.hadoop.fs.Path(to.uri)
            self._system.mkdirs(target.getParent())
            if not self._system.rename(self._java_path(), target):
                raise OSError(None, f"The file system refused to move it to {to}", self.uri)

    def delete(self) -> None:
        with _java_errors(self.uri):
            if self.exists() and not self._system.delete(self._java_path(), True):
                raise OSError(None, "The file system refused to delete it", self.uri)

    def _java_path(self) -> Any:
        return self._jvm.org.apache.hadoop.fs.Path(self.uri)

    def _at(self, path: PurePath, size: int | None = None) -> Location:
        return HadoopLocation(self._jvm, self._system, self._prefix, path, size)

    def _list(self) -> Iterator[Location]:
        with suppress(*[FileNotFoundError] * self.is_in_s3), _java_errors(self.uri):
            for status in self._system.listStatus(self._java_path()):
                size = None if status.isDirectory() else status.getLen()
                yield self._at(self._path / status.getPath().getName(), size)

    def _measure(self) -> int:
        with _java_errors(self.uri):
            return int(self._system.getFileStatus(self._java_path()).getLen())


@contextmanager
def _java_errors(uri: str) -> Iterator[None]:
    """Turns a Java exception into an `OSError` of one line."""
    try:
        yield
    except Py4JJavaError as error:
        cause = str(error.java_exception.toString()).splitlines()[0]
        kind = FileNotFoundError if cause.startswith("java.io.FileNotFoundException") else OSError
        raise kind(None, cause, uri) from None
    except PySparkException as error:
        raise OSError(None, str(error).partition("\n")[0], uri) from None
