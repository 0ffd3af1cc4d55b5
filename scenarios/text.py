"""Text files in whatever encoding people and their programs save them."""

import codecs
import logging
import re
from collections.abc import Sequence
from pathlib import Path

from twosettle.market.errors import InputError

__all__: list[str] = []

MAX_TEXT_BYTES = 256 * 2**20
_SAMPLE_BYTES = 2**16
# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}")
# A header is too short for a statistical detector, but has its language's words for time, price or load.
_TABLE_WORDS = {
    "gb18030": "时间|时刻|时段|日期|价格|电价|负荷|电量|温度|功率",
    "cp932": "時間|時刻|日時|日付|年月日|価格|需要|実績|気温|電力",
    "cp949": "시간|일시|날짜|일자|가격|수요|기온|전력",
    "cp950": "時間|日期|價格|電價|負載|溫度",
    "cp1251": "(?i)время|дата|цена|ціна|нагрузка|температура",
    "cp1253": "(?i)ημερομηνία|ώρα|τιμή|φορτίο",
    "cp1250": r"(?i)\bčas\b|elektřin|spotřeb|zatížení|obciążeni|zużyci|zł/|kč/|időpont",
}
_WINDOWS_PAGES = ["gb18030", "cp932", "cp949", "cp950", "cp874", *(f"cp{page}" for page in range(1250, 1259))]
_BEFORE_COMMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^#%])*+""")
_LETTER = "(?i:[àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ])"
# What Western text has: an accent or two within a word of plain letters, or a sign on its own.
_WESTERN = re.compile(
    rf"(?<=[A-Za-z]){_LETTER}{{1,2}}|{_LETTER}{{1,2}}(?=[A-Za-z])|(?<![^ ])[àéè](?![^ ])|[’–—\xa0]"
    r"|(?<![^\0-\x7f\xa0])(?:[°º€¢§µ×±·©®«»‘“”„…]|[£²³½](?![A-Za-z]))(?![^\0-\x7f\xa0])"
)


def read_text(path: str | Path) -> str:
    """A file's text, without a byte-order mark and with every line ended by a line feed.

    Nothing in a file says which legacy code page it is in. Outside comments, only the Western one is trusted.
    """
    text, encoding = decode(read_bytes(path, MAX_TEXT_BYTES), str(path))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if encoding.startswith("utf"):
        return text
    lines = {
        n: said[0] for n, line in enumerate(text.split("\n"), 1) if (said := _BEFORE_COMMENT.match(line))
    }
    foreign = {number: line for number, line in lines.items() if not line.isascii()}
    for number, line in foreign.items():
        if encoding != "cp1252" or not _WESTERN.sub("", line).isascii():
            raise InputError(
                f"{path}, line {number}: the text is in a legacy code page, and which one is not sure; "
                "save the file as UTF-8"
            )
    if foreign:
        logging.getLogger("twosettle").warning(
            "%s was read as Western European text (cp1252); if its accents come out wrong, save it as UTF-8",
            path,
        )
    return text


def file_size(path: str | Path) -> int:
    """A file's bytes; 0 for a pipe, and for a file that `read_bytes` will refuse with the cause."""
    try:
        return Path(path).expanduser().stat().st_size
    except (OSError, ValueError, RuntimeError):
        return 0


def read_bytes(path: str | Path, maximum: int) -> bytes:
    """A file's content, which may come through a pipe. Refuses more than `maximum` bytes."""
    too_large = file_size(path) > maximum
    try:
        file = Path(path).expanduser()
        if file.is_dir():
            raise IsADirectoryError
        with file.open("rb") as stream:
            content = b"" if too_large else stream.read() if file.is_file() else stream.read(maximum + 1)
    except IsADirectoryError:
        raise InputError(f"{path} is a folder; name a file in it") from None
    except (FileNotFoundError, ValueError, RuntimeError):  # the last two for a name that no file can have
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}") from None
    if too_large or len(content) > maximum:
        raise InputError(
            f"{path} is larger than the limit of {maximum // 2**20:,} MB; cut it to what you need"
        )
    return content


def decode(content: bytes, name: str, expected: Sequence[str] = ()) -> tuple[str, str]:
    """The text in some bytes, and its encoding. Words that it is `expected` to have settle a code page."""
    encoding = encoding_of(content, name, expected)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: the text is cut short, or mixes {encoding.removesuffix('-sig').upper()} "
            "with another encoding; save it again as UTF-8"
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError(f"{name} is empty; download or save it again")
    if _CONTROL.search(text, 0, _SAMPLE_BYTES):
        raise _binary(name)
    return text, encoding


def encoding_of(content: bytes, name: str, expected: Sequence[str] = ()) -> str:
    """The encoding that a mark declares, else the one that the bytes fit."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    if b"\0" in sample:
        # In UTF-16, every second byte of a Latin letter or a digit is zero.
        even, odd = sample[::2].count(0), sample[1::2].count(0)
        if max(even, odd) < len(sample) / 4 or min(even, odd) > len(sample) / 50:
            raise _binary(name)
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if content.isascii() or _mostly_utf8(content) else _code_page(content, name, expected)


def _mostly_utf8(content: bytes) -> bool:
    """Whether text is UTF-8 but for stray bytes, which are better refused than the rest garbled."""
    text = content.decode(errors="replace")
    strays = text.count("\ufffd")
    return not strays or len(text) - len(text.encode("ascii", "ignore")) > 3 * strays


def _code_page(content: bytes, name: str, expected: Sequence[str]) -> str:
    named = "|".join(re.escape(word) for word in expected if not word.isascii())
    by_name = [(page, named) for page in ("cp1252", *_WINDOWS_PAGES) if named]
    for page, words in (*by_name, *_TABLE_WORDS.items()):
        if re.search(words, content[:_SAMPLE_BYTES].decode(page, "replace")) and _fits(content, page):
            return page
    # Western text has its accents one or two at a time, which is too few for a statistical detector.
    if not _FOREIGN_WORD.search(content, 0, _SAMPLE_BYTES) and _fits(content, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Chinese read as Korean is a mix of both scripts, which Korean tables are not.
    mixed = re.search("[\u4e00-\u9fff]", content[:_SAMPLE_BYTES].decode("cp949", "replace"))
    pages = [page for page in _WINDOWS_PAGES if not (mixed and page == "cp949")]
    best = from_bytes(content, cp_isolation=pages).best() or from_bytes(content).best()
    if best is None:
        raise _binary(name)
    return best.encoding


def _fits(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _binary(name: str) -> InputError:
    return InputError(f"{name} is a binary file, not text; check that it is the right file")
