"""A package for Vanda Studio, and the XML that declares its tools."""

import io
import re
import shlex
import sys
import tarfile
from datetime import date
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from hastar.errors import UsageError
from hastar.formats.files import replacing

CATEGORY = "Language Models", "Parsing"

_NO_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class _Tool(NamedTuple):
    id: str
    title: str
    grammar_type: str


_TOOLS = (
    _Tool("HastarParser", "hastar parser", "BerkeleyGrammar"),
    _Tool("HastarTextualParser", "hastar parser (textual grammar)", "TextualBerkeleyGrammar"),
)
_DESCRIPTION = "Finds the best derivation of each sentence, exactly, by hierarchical A*."

_INSTALL = """\
id="hastar"
varname="HASTAR"
version="{version}"
binpath="$id"

# $1: the binary folder. The launcher in it runs the Python that hastar is installed in.
install_me () {{
	local python={python}
	python="${{HASTAR_PYTHON:-$python}}"
	if ! "$python" -c "import hastar"; then
		echo "hastar is not installed in $python. Set HASTAR_PYTHON to a Python that has it." >&2
		return 1
	fi
	mkdir -p "$1"
	printf '#!/usr/bin/env bash\\nexec %q -m hastar "$@"\\n' "$python" > "$1/hastar"
	chmod +x "$1/hastar"
}}
"""

_FUNCTION = """\
# {tool.title}
# Version: {version}
# Contact: {contact}
# Category: {category}
# IN corpus :: SentenceCorpus
# IN grammar :: {tool.grammar_type}
# OUT trees :: PennTreeCorpus
#
# {description}
{tool.id} () (
	set -o pipefail
	"$HASTAR/hastar" berkeley -gr "$3" -viterbi -inputFile "$2" | PROGRESS "$2" > "$4"
)
"""


def write_package(folder: Path, contact: str = "") -> tuple[Path, Path]:
    """Write ``hastar.tar.gz`` and ``hastar.xml`` into a folder, and return their paths."""
    version, contact = date.today().isoformat(), " ".join(contact.split())
    if odd := _NO_TEXT.search(contact):
        raise UsageError(f"the contact holds {odd[0]!a}, which is no character of a text.")
    folder.mkdir(parents=True, exist_ok=True)
    package, declaration = package_files(folder)
    _write_scripts(package, version, contact)
    _write_declaration(declaration, version, contact)
    return package, declaration


def package_files(folder: Path) -> tuple[Path, Path]:
    """Where `write_package` puts the package and its declaration."""
    return folder / "hastar.tar.gz", folder / "hastar.xml"


def _write_scripts(path: Path, version: str, contact: str) -> None:
    functions = [
        _FUNCTION.format(
            tool=tool,
            version=version,
            contact=contact,
            category=" / ".join(CATEGORY),
            description=_DESCRIPTION,
        )
        for tool in _TOOLS
    ]
    scripts = {
        "install.bash": _INSTALL.format(version=version, python=shlex.quote(sys.executable)),
        "func.bash": "\n".join(functions),
    }
    with (
        replacing(path) as file,
        tarfile.open(fileobj=file, mode="w:gz", name="hastar.tar") as archive,
    ):
        for name, script in scripts.items():
            content = script.encode()
            member = tarfile.TarInfo(f"hastar/{name}")
            member.size, member.mode = len(content), 0o644
            archive.addfile(member, io.BytesIO(content))


def _write_declaration(path: Path, version: str, contact: str) -> None:
    common = {"version": version, "contact": contact, "category": "::".join(CATEGORY)}
    root = ElementTree.Element("root")
    interface = ElementTree.SubElement(root, "toolinterface", common, id="hastar", name="hastar")
    for tool in _TOOLS:
        element = ElementTree.SubElement(
            interface, "tool", common, id=tool.id, name=tool.title, type="Shell"
        )
        ElementTree.SubElement(element, "description").text = _DESCRIPTION
        ElementTree.SubElement(element, "in", name="corpus", type="SentenceCorpus")
        ElementTree.SubElement(element, "in", name="grammar", type=tool.grammar_type)
        ElementTree.SubElement(element, "out", name="trees", type="PennTreeCorpus")
    ElementTree.indent(root)
    with replacing(path) as file:
        ElementTree.ElementTree(root).write(file, "utf-8", xml_declaration=True)
