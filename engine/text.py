"""A saved file's bytes as clean text, whichever way it was saved."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from itertools import islice

from engine.errors import InputError

MAX_BYTES = 20 * 2**20

_GZIP_MAGIC = b"\x1f\x8b"
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile("(?<!\r)\r++\n|[\r\x85\u2028\u2029]")
_ODD_SPACE = re.compile("[\x0b\x0c\xa0\u2000-\u200a\u202f\u205f\u3000]")
# A terminal's colour codes, and characters of no width.
_INVISIBLE = re.compile("\x1b\\[[0-9;]*+m|[\x1a\xad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_HIGH_LETTERS = re.compile(rb"[A-Za-z]?[\xc0-\xff]++[A-Za-z]?")
_SAMPLE_WORDS = 10_000
_CLEAN_BYTES = b"\t\n" + bytes(range(ord(" "), ord("~") + 1))
_NOT_TEXT = re.compile("[\x00\ud800-\udfff]")


def unpack(data: bytes, limit: int = MAX_BYTES) -> bytes:
    """The bytes themselves, or their content if they are gzipped. Refuses more than `limit`."""
    if data.startswith(_GZIP_MAGIC):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
                data = stream.read(limit + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError("The gzip file is damaged or cut short. Compress it again.") from None
    _check_size(len(data), limit)
    return data


def as_text(source: str | bytes) -> str:
    r"""Text with `\n` line ends, ordinary spaces and no invisible characters. Line numbers are kept.

    >>> as_text("вход\xa0a\r\n".encode("cp1251"))
    'вход a\n'
    """
    text = source if isinstance(source, str) else _decode(unpack(source))
    _check_size(len(text), MAX_BYTES)
    if text.isascii() and not text.encode().translate(None, _CLEAN_BYTES):
        return text
    if _NOT_TEXT.search(text):
        raise InputError("This is not a text file. Unpack it or save it as plain text, and try again.")
    text = _INVISIBLE.sub("", _ODD_SPACE.sub(" ", _LINE_END.sub("\n", text)))
    # macOS writes a letter and its accent as two characters.
    return unicodedata.normalize("NFC", text)


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"The input is larger than the limit of {limit // 2**20} MB after decompression.")


def _decode(data: bytes) -> str:
    if encoding := _wide_encoding(data):
        return data.decode(encoding, errors="replace")
    text = data.decode("utf-8", errors="replace")
    invalid = text.count("\ufffd") - data.count("\ufffd".encode())
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    # A stray byte must not garble a file that is otherwise UTF-8.
    if invalid <= beyond_ascii - invalid:
        return text
    return data.removeprefix(codecs.BOM_UTF8).decode(_code_page(data), errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as zero bytes on one side of each pair.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 10 and min(even, odd) * 10 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(data: bytes) -> str:
    """Accented Latin letters stand among plain ones; Cyrillic letters stand alone or beside one another."""
    words = [word[0] for word in islice(_HIGH_LETTERS.finditer(data), _SAMPLE_WORDS)]
    words = [word for word in words if word != b"\xd7"]  # Alone, it is a multiplication sign.
    apart = sum(len(word) for word in words if min(word) >= 0xC0)
    among_latin = sum(min(word) < 0xC0 for word in words)
    return "cp1251" if apart > among_latin else "cp1252"
