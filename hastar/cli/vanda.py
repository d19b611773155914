"""Write a package for Vanda Studio, and the XML that declares its tools."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hastar.interop.vanda import write_package


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default=".", type=Path, metavar="FOLDER")
    parser.add_argument("--contact", default="", metavar="MAIL", help="for Vanda Studio to show")


def run(args: Namespace) -> int:
    args.folder.mkdir(parents=True, exist_ok=True)
    print(*write_package(args.folder, args.contact), sep="\n")
    return 0
