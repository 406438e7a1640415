"""Reading a user's file as bytes or text, with errors that name it."""

import codecs
from io import BufferedIOBase
from pathlib import Path

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_at_most(stream: BufferedIOBase, size: int) -> bytes:
    """In pieces, since one read would reserve the whole size first."""
    pieces = []
    while size > 0 and (piece := stream.read(min(size, 2**24))):
        pieces.append(piece)
        size -= len(piece)
    return b"".join(pieces)


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    try:
        with path.open("rb") as stream:
            content = read_at_most(stream, most_megabytes * 10**6 + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > most_megabytes * 10**6:
        raise ValueError(f"{path} is larger than the limit of {most_megabytes:,} MB for such a file")
    return content


def marked_encoding(content: bytes) -> str:
    """The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:200:2], content[1:200:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 4 * others.count(0) < len(others):
            return encoding
    return "utf-8-sig"


def decode(path: Path, content: bytes, encoding: str, remedy: str) -> str:
    """The text, with every kind of line ending as a newline."""
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        name = encoding.removesuffix("-sig").upper()
        raise ValueError(f"{path}: line {line} is not {name} text; {remedy}") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
