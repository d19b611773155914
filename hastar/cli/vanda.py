"""Write a package for Vanda Studio, and the XML that declares its tools."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hastar.cli.paths import writes
from hastar.interop.vanda import package_files, write_package


def configure(parser: ArgumentParser) -> None:
    writes(parser, "folder", files=_files, nargs="?", default=".", type=Path, metavar="FOLDER")
    parser.add_argument("--contact", default="", metavar="MAIL", help="for Vanda Studio to show")


def _files(folder: str, args: Namespace) -> tuple[Path, Path]:
    return package_files(Path(folder))


def run(args: Namespace) -> int:
    print(*write_package(args.folder, args.contact), sep="\n")
    return 0
