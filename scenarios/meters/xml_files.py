"""Finds the XML in a file, archive or folder, which the reader of tables passes over."""

import gzip
import io
import re
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO

from twosettle.scenarios.data.notes import Origin

__all__: list[str] = []

MAX_XML_BYTES = 256 * 2**20
_MAX_NESTING = 3
_PEEK_BYTES = 1024
_XML = re.compile(rb"[\xef\xbb\xbf\xfe\xff\s]*<(?!html|table|!doctype html|meta|body|head)", re.IGNORECASE)
_NOT_DATA = re.compile(r"(^|/)(\.|~\$|__MACOSX)|\.(xslt?|xsd)$", re.IGNORECASE)
_WORKBOOK_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}


@dataclass
class XmlFiles:
    """The XML documents under a path, and whether anything else is there."""

    documents: list[tuple[bytes, Origin]] = field(default_factory=list)
    has_others: bool = False
    _unpacked: int = 0

    @classmethod
    def under(cls, path: Path, origin: Origin) -> "XmlFiles":
        found, path = cls(), path.expanduser()
        inside = {file.relative_to(path).as_posix(): file for file in sorted(path.rglob("*"))}
        for inner, file in (inside if path.is_dir() else {"": path}).items():
            if file.is_file() and not _NOT_DATA.search(inner):
                try:
                    with file.open("rb") as stream:
                        found._look(stream, replace(origin, inner=inner), 0)
                except _TooLarge as error:
                    raise origin.refusal(str(error)) from None
                except Exception:  # the reader of tables opens it next, and says how it is damaged
                    found.has_others = True
        return found

    def _look(self, stream: IO[bytes] | gzip.GzipFile, origin: Origin, depth: int) -> None:
        head = stream.read(_PEEK_BYTES)
        stream.seek(0)
        if _XML.match(head.replace(b"\0", b"")):
            self.documents.append((self._read(stream), origin))
        elif head.startswith(b"\x1f\x8b") and depth < _MAX_NESTING:
            self._look(gzip.GzipFile(fileobj=stream), origin, depth + 1)
        elif head.startswith(b"PK") and depth < _MAX_NESTING:
            archive = zipfile.ZipFile(io.BytesIO(self._read(stream)) if depth else stream)
            names = sorted(archive.namelist())
            if _WORKBOOK_PARTS.intersection(names):
                names, self.has_others = [], True
            for name in names:
                if not name.endswith("/") and not _NOT_DATA.search(name):
                    within = replace(origin, inner=f"{origin.inner}/{name}".lstrip("/"))
                    self._look(archive.open(name), within, depth + 1)
        else:
            self.has_others = True

    def _read(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        content = stream.read(MAX_XML_BYTES + 1 - self._unpacked)
        self._unpacked += len(content)
        if self._unpacked > MAX_XML_BYTES:
            raise _TooLarge(f"holds over {MAX_XML_BYTES // 2**20} MB of XML or archives; give it in parts")
        return content


class _TooLarge(Exception):
    pass
