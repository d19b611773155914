"""The one decoder behind every reader: from bytes as people save them to lines."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path

from hastar.errors import FormatError, UsageError
from hastar.formats.files import PathLike, temporary_folder
from hastar.formats.source import Source, reading

MAX_LINE = 1 << 24  # characters
MAX_BYTES = 2 << 30  # of a file that is held in memory, after unpacking
MAX_EXPANSION = 200  # of gzip, once past `_SMALL`

GZIP_MAGIC = b"\x1f\x8b"

_SMALL = 32 << 20  # bytes
_BLOCK = 256 << 10  # bytes
_GUESS = "not UTF-8, so read as Windows-1252; encoding= (--encoding) names another"

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([-\w]+)""")
_SEPARATOR = re.compile(r"[ \t\r\n]")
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


@contextmanager
def rereadable(path: Path) -> Iterator[Path]:
    """The path of a file, or of a copy of what comes through a pipe. Errors name the pipe."""
    if not _is_pipe(path):
        yield path
        return
    with temporary_folder() as folder:
        copy = folder / path.name
        with opened(path) as pipe, copy.open("wb") as file:
            file.writelines(unpack(pipe, str(path)))
        try:
            yield copy
        except FormatError as error:
            name = str(path) if error.source == str(copy) else error.source
            raise FormatError(error.cause, name, error.line) from None


def _is_pipe(path: Path) -> bool:
    with suppress(OSError):
        return path.is_fifo()
    return False


def read_lines(
    path: PathLike, encoding: str | None = None, source: Source | None = None, name: str = ""
) -> Iterator[str]:
    """The lines of a file, without their ends. It may be gzipped.

    The notice of a guessed encoding goes to the ``source``, or else is given at the end.
    Messages call the file ``name``, or else by its path.
    """

    def blocks(name: str) -> Iterator[list[str]]:
        with opened(path) as file, reading(name) as own:
            told = source.beside(name) if source else own
            yield from _blocks_of_lines(unpack(file, name), told, encoding)

    return chain.from_iterable(blocks(name or os.fspath(path)))


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """The text of a file, with ``\\n`` between its lines."""
    return "\n".join(read_lines(path, encoding))


def plain_newlines(text: str) -> str:
    """A string as `read_text` would give it: without a byte order mark, and with ``\\n``."""
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff"))


def decode_blocks(
    file: io.BufferedReader, source: Source, encoding: str | None = None
) -> Iterator[list[str]]:
    """The lines of a stream of any size, in the groups in which they arrive.

    Without an ``encoding``, UTF-16 and UTF-32 are recognised. All else is UTF-8, and a line that
    is not is read as Windows-1252, which covers Latin-1, with a notice.
    """
    return _blocks_of_lines(unpack(file, source.name, endless=True), source, encoding)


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
    blocks: Iterator[bytes], source: Source, encoding: str | None
) -> Iterator[list[str]]:
    first = next(blocks, b"")
    name = encoding or _recognise(first)
    guessed = encoding is None and name == "utf-8"
    decoder = _decoder(name, errors="surrogateescape" if guessed else "strict")
    declared = _DECLARED.match(first)

    rest, done = "", 0
    for block in chain([first], blocks, [b""]):
        try:
            text = rest + decoder.decode(block, final=not block)
        except UnicodeError as error:
            start = error.start if isinstance(error, UnicodeDecodeError) else 0
            before = block[:start].count(b"\n")
            cause = f"the text is not {name}. Name its encoding with encoding= (--encoding)."
            raise source.error(cause, done + before + 1) from None
        if (place := text.find("\0")) >= 0:
            column = place - text.rfind("\n", 0, place)
            cause = f"holds a NUL (the byte 0x00) in column {column}: this is not text."
            raise source.error(cause, done + text.count("\n", 0, place) + 1)
        lines = text.split("\n")
        rest = lines.pop()
        if rest and not block:
            lines, rest = [*lines, rest], ""
        if len(rest) > MAX_LINE:
            raise source.error(f"a line is over {MAX_LINE:,} characters.", done + 1)
        if not text.isascii():
            for index, line in enumerate(lines):
                if guessed and _UNDECODED.search(line):
                    line = _decoded_again(line, declared, source, done + index + 1)
                lines[index] = line.lstrip("\ufeff")  # also where files were joined
        done += len(lines)
        yield lines


def _decoded_again(line: str, declared: re.Match[bytes] | None, source: Source, number: int) -> str:
    """A line that is not UTF-8, in the encoding that XML has declared or else by a guess."""
    content = line.encode("utf-8", "surrogateescape")
    if declared:
        with suppress(LookupError, UnicodeError):
            return content.decode(declared[1].decode())
    source.note(_GUESS, number)
    return as_windows_1252(content)


def _decoder(encoding: str, errors: str) -> io.IncrementalNewlineDecoder:
    try:
        "".encode(encoding)  # unlike a look-up, this refuses codecs like base64 too
    except LookupError:
        raise UsageError(f"unknown encoding {encoding!r}. Try utf-8, utf-16 or latin-1.") from None
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    return io.IncrementalNewlineDecoder(decoder, translate=True)


def as_windows_1252(content: bytes) -> str:
    """The text of any bytes. Those that the code page lacks are read as Latin-1."""
    return content.decode("latin-1").translate(_WINDOWS_1252)


def _recognise(start: bytes) -> str:
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = start[0:4096:2].count(0), start[1:4096:2].count(0)
    for name, zeros, others in ("utf-16-le", odd, even), ("utf-16-be", even, odd):
        if zeros > 8 * others and _is_utf_16(start[:4096], name):
            return name
    return "utf-8"


def _is_utf_16(start: bytes, name: str) -> bool:
    """Tells UTF-16 without a mark from other text with a stray zero byte.

    In Latin script most of its letters have a zero byte. In any other, the spaces and line ends
    have one, and what lies between them is not ASCII.
    """
    if 4 * start.count(0) > len(start) and len(start) % 2 == 0:
        return True
    has_separator = _SEPARATOR.search(start.decode(name, "replace"))
    as_utf_8 = start.replace(b"\0", b"").decode("utf-8", "surrogateescape")
    return bool(has_separator) and not _SEPARATOR.sub("", as_utf_8).isprintable()
