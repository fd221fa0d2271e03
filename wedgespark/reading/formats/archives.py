"""zip and tar archives, and compressed files that the tasks cannot take as they are."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Mapping, Sequence
from typing import IO

from wedgespark.errors import InputError
from wedgespark.limits import MAX_MEMBERS
from wedgespark.reading.files.compression import blame_compression, opener
from wedgespark.reading.files.damage import unreadable
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import BOOKKEEPING, File, is_hidden
from wedgespark.reading.formats.text.lines import LARGEST_WHOLE_FILE, is_hadoop_compressed
from wedgespark.reading.parts.request import Container, Format, Request


def must_decompress(head: Head, kind: Format | Container | None) -> bool:
    is_columnar = kind is not None and head.file.location.name.lower().endswith((".parquet", ".orc"))
    if is_columnar and head.file.location.local is None:
        return False
    if head.compression is None:
        return False
    if isinstance(kind, Container):
        return not _is_tar(head)
    is_large = head.file.location.size > LARGEST_WHOLE_FILE and not is_hadoop_compressed(head)
    # What an archive holds counts against that archive's limit.
    return is_large or head.file.origin is not None or (kind is not None and not kind.is_lines)


def decompress(request: Request, head: Head) -> File:
    file = head.file
    _refuse_keys(file, file.keys)
    path, copy = request.staging.create(str(file), file, compression=str(head.compression))
    source = request.staging.fetch(file)
    with request.workspace.step(f"Unpacking {file}"), source.open("rb") as packed, blame_compression(file):
        request.staging.fill(path, opener(head.compression)(packed), file)
    return copy


def _unzip(request: Request, file: File) -> list[File]:
    import zipfile

    try:
        with blame_compression(file), zipfile.ZipFile(request.staging.fetch(file)) as archive:
            # Some Windows programs part a member's path by backslashes.
            named = [(each.filename.replace("\\", "/"), each) for each in archive.infolist()]
            entries = [(name, each) for name, each in named if _is_wanted(name) and not name.endswith("/")]
            _check_count(file, len(entries))
            request.staging.check_room(file, sum(each.file_size for _, each in entries))
            members, links = [], {}
            for name, each in entries:
                with archive.open(each) as content:
                    if (each.external_attr >> 16) & 0o170000 == 0o120000:
                        links[name] = _beside(name, content.read(4096).decode(errors="replace"))
                    else:
                        members.append(_copy(request, file, name, content, "zip"))
    except (NotImplementedError, RuntimeError):
        raise InputError(f"{file} is encrypted, or packed in a rare way. Unpack it yourself.") from None
    except InputError:
        raise
    except (zipfile.BadZipFile, ValueError, OverflowError):
        raise unreadable(file, "it is a zip archive that is damaged or cut short") from None
    _leave_out_links(request, file, links, members)
    return members


def _untar(request: Request, file: File) -> list[File]:
    import tarfile

    members, skipped, compression = [], 0, request.head(file).compression
    links = {}
    with request.staging.fetch(file).open("rb") as packed, blame_compression(file):
        stream = opener(compression)(packed)
        try:
            with tarfile.open(fileobj=stream, mode="r|", bufsize=tarfile.BLOCKSIZE) as archive:
                for count, entry in enumerate(archive, 1):
                    _check_count(file, count)
                    request.staging.check_room(file, skipped + entry.size)
                    if entry.isfile() and _is_wanted(entry.name) and (content := archive.extractfile(entry)):
                        members.append(_copy(request, file, entry.name, content, "tar"))
                    elif (entry.issym() or entry.islnk()) and _is_wanted(entry.name):
                        target = entry.linkname
                        links[entry.name] = _beside(entry.name, target) if entry.issym() else target
                    else:
                        skipped += entry.size
        except tarfile.TarError:
            raise unreadable(file, "it is a tar archive that is damaged or cut short") from None
        # tarfile takes a damaged header for the end, where a whole archive has nothing but zeros left.
        rest = stream.read(16 << 20)
        if not rest or rest.strip(b"\0"):
            raise unreadable(file, "it is a tar archive that is damaged or cut short")
    _leave_out_links(request, file, links, members)
    return members


def _beside(link: str, target: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(link), target))


def _leave_out_links(
    request: Request, archive: File, links: Mapping[str, str], members: Sequence[File]
) -> None:
    """A link to another member only repeats it. What any other leads to is missing."""
    held = {posixpath.normpath(str(each).removeprefix(f"{archive}/")) for each in members}
    held |= {posixpath.dirname(name) for name in held}
    request.left_out.names |= {label: {label} for label in (f"{archive}/{_plain(name)}" for name in links)}
    for name in [name for name, target in links.items() if posixpath.normpath(target) not in held][:3]:
        request.workspace.warn(
            f"{archive}/{_plain(name)} is a link to a file outside the archive, and is left out. "
            "If it leads to edges, unpack the archive and name the folder."
        )


def _plain(name: str) -> str:
    return re.sub(r"\A(?:\.?/)+", "", name.encode(errors="replace").decode())


def _copy(request: Request, archive: File, name: str, content: IO[bytes], kind: str) -> File:
    name = _plain(name)
    steps = [step for step in name.split("/") if step not in (".", "..")]
    if not any(map(is_hidden, steps)):
        _refuse_keys(archive, [step for step in steps[:-1] if "=" in step])
    path, copy = request.staging.create(f"{archive}/{name}", archive, f"{archive.inner}/{name}", archive=kind)
    request.staging.fill(path, content, archive)
    return copy


def _is_wanted(name: str) -> bool:
    """Markers of commits are, and hidden members, which are looked at before they are left out."""
    steps = [step for step in name.split("/") if step not in (".", "..")]
    if any(step in ("_delta_log", ".hoodie") or step.endswith(".metadata.json") for step in steps):
        raise InputError("The archive holds a Delta, Hudi or Iceberg table. Unpack it, and name its folder.")
    return not any(BOOKKEEPING.fullmatch(step) and step.startswith((".", "__")) for step in steps)


def _refuse_keys(file: File, keys: Sequence[str]) -> None:
    if keys:
        raise InputError(
            f"{file} has columns in its folders' names, which a copy would lose. Unpack it yourself."
        )


def _check_count(file: File, members: int) -> None:
    if members > MAX_MEMBERS:
        raise InputError(f"{file} has over {MAX_MEMBERS:,} members, the limit. Unpack it yourself.")


def _unpack(request: Request, file: File) -> list[File]:
    if members := (_untar if _is_tar(request.head(file)) else _unzip)(request, file):
        return members
    raise InputError(f"{file} holds no data files. Check the archive.")


def _is_tar(head: Head) -> bool:
    return head.data[257:263] in (b"ustar\0", b"ustar ")


FORMAT = Container(
    ("zip", "tar"), lambda head: head.data[:4] in (b"PK\3\4", b"PK\5\6") or _is_tar(head), _unpack
)
