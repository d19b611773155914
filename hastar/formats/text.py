"""The one decoder behind every reader: from bytes as people save them to lines."""

import codecs
import gzip
import io
import logging
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path

from hastar.errors import FormatError, UsageError
from hastar.formats.files import PathLike

MAX_LINE = 1 << 24  # characters
MAX_BYTES = 2 << 30  # of a file that is held in memory, after unpacking
MAX_EXPANSION = 200  # of gzip, once past `_SMALL`

GZIP_MAGIC = b"\x1f\x8b"

_SMALL = 32 << 20  # bytes
_BLOCK = 256 << 10  # bytes
_GUESS = "%s:%d: not UTF-8, so read as Windows-1252. Choose another with encoding= (--encoding)."

_log = logging.getLogger("hastar")
_UNDECODED = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@contextmanager
def opened(path: PathLike) -> Iterator[io.BufferedReader]:
    """The file, open for reading bytes."""
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise FormatError(f"cannot be read: {error.strerror}.", os.fspath(path)) from None
    with file:
        yield file


def read_lines(path: PathLike, encoding: str | None = None) -> Iterator[str]:
    """The lines of a file, without their ends. It may be gzipped."""

    def blocks(source: str) -> Iterator[list[str]]:
        with opened(path) as file:
            yield from _blocks_of_lines(unpack(file, source), source, encoding)

    return chain.from_iterable(blocks(os.fspath(path)))


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """The text of a file, with ``\\n`` between its lines."""
    return "\n".join(read_lines(path, encoding))


def plain_newlines(text: str) -> str:
    """A string as `read_text` would give it: without a byte order mark, and with ``\\n``."""
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff"))


def decode_blocks(
    file: io.BufferedReader, source: str, encoding: str | None = None
) -> Iterator[list[str]]:
    """The lines of a stream of any size, in the groups in which they arrive.

    Without an ``encoding``, UTF-16 and UTF-32 are recognised. All else is UTF-8, and a line that
    is not is read as Windows-1252, which covers Latin-1, with one warning.
    """
    return _blocks_of_lines(unpack(file, source, endless=True), source, encoding)


def unpack(file: io.BufferedReader, source: str, endless: bool = False) -> Iterator[bytes]:
    """The content of a stream in blocks, gunzipped if need be."""
    try:
        packed = file.peek(2).startswith(GZIP_MAGIC)
        stream = gzip.GzipFile(fileobj=file) if packed else file
        size = 0
        for block in iter(partial(stream.read1, _BLOCK), b""):
            if not endless:
                size += len(block)
            if size > MAX_BYTES:
                raise FormatError(f"is larger than the limit of {MAX_BYTES >> 30} GB.", source)
            if packed and size > _SMALL and file.seekable() and size > MAX_EXPANSION * file.tell():
                raise FormatError(f"unpacks to over {MAX_EXPANSION} times its size.", source)
            yield block
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise FormatError(f"the gzip data is truncated or damaged ({error}).", source) from None
    except OSError as error:
        raise FormatError(f"cannot be read: {error.strerror}.", source) from None


def _blocks_of_lines(
    blocks: Iterator[bytes], source: str, encoding: str | None
) -> Iterator[list[str]]:
    first = next(blocks, b"")
    name = encoding or _recognise(first)
    guessed = encoding is None and name == "utf-8"
    decoder = _decoder(name, errors="surrogateescape" if guessed else "strict")

    rest, done, warned = "", 0, False
    for block in chain([first], blocks, [b""]):
        try:
            text = rest + decoder.decode(block, final=not block)
        except UnicodeError as error:
            start = error.start if isinstance(error, UnicodeDecodeError) else 0
            before = block[:start].count(b"\n")
            cause = f"the text is not {name}. Name its encoding with encoding= (--encoding)."
            raise FormatError(cause, source, done + before + 1) from None
        if "\0" in text:
            line = done + text.count("\n", 0, text.index("\0")) + 1
            raise FormatError("holds a NUL character: this is not text.", source, line)
        lines = text.split("\n")
        rest = lines.pop()
        if rest and not block:
            lines, rest = [*lines, rest], ""
        if len(rest) > MAX_LINE:
            raise FormatError(f"a line is over {MAX_LINE:,} characters.", source, done + 1)
        if not text.isascii():
            for index, line_text in enumerate(lines):
                if guessed and _UNDECODED.search(line_text):
                    if not warned:
                        _log.warning(_GUESS, source, done + index + 1)
                    line_text, warned = _as_windows_1252(line_text), True
                lines[index] = line_text.lstrip("\ufeff")  # also where files were joined
        done += len(lines)
        yield lines


def _decoder(encoding: str, errors: str) -> io.IncrementalNewlineDecoder:
    try:
        "".encode(encoding)  # unlike a look-up, this refuses codecs like base64 too
    except LookupError:
        raise UsageError(f"unknown encoding {encoding!r}. Try utf-8, utf-16 or latin-1.") from None
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    return io.IncrementalNewlineDecoder(decoder, translate=True)


def _as_windows_1252(line: str) -> str:
    return line.encode("utf-8", "surrogateescape").decode("latin-1").translate(_WINDOWS_1252)


def _recognise(start: bytes) -> str:
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    # UTF-16 without a mark: the spaces and line ends, at least, have a zero byte on one side.
    even, odd = start[0:4096:2].count(0), start[1:4096:2].count(0)
    if odd > 8 * even:
        return "utf-16-le"
    if even > 8 * odd:
        return "utf-16-be"
    return "utf-8"
