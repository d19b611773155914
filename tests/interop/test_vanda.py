"""The package for Vanda Studio."""

import shutil
import subprocess
import tarfile
from xml.etree import ElementTree

import pytest

from tests.samples import DOGS


@pytest.mark.skipif(not shutil.which("bash"), reason="Vanda Studio needs bash")
def test_the_vanda_package(cli, gr, berkeley, tmp_path):
    folder = tmp_path / "with space"
    assert cli("vanda", folder)[0] == 0
    with tarfile.open(folder / "hastar.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    script = """
        source hastar/install.bash; install_me "$PWD/bin/$binpath" "$PWD/data" || exit 1
        declare "$varname=$PWD/bin/$binpath"; PROGRESS () { cat; }; source hastar/func.bash
        "$1" "$PWD/scratch" corpus "$2" trees
    """
    tools = ElementTree.parse(folder / "hastar.xml").findall("toolinterface/tool")
    cases = (gr, "dogs bark", DOGS), (berkeley, "the dog", "( (NP (DT the) (NN dog)) )")
    for tool, (grammar, sentence, tree) in zip(tools, cases, strict=True):
        (folder / "corpus").write_text(f"{sentence}\n")
        subprocess.run(["bash", "-c", script, "-", tool.get("id"), grammar], cwd=folder, check=True)
        assert (folder / "trees").read_text() == f"{tree}\n"
        assert (
            f"# IN grammar :: {tool.findall('in')[1].get('type')}"
            in (folder / "hastar/func.bash").read_text()
        )


@pytest.mark.parametrize("odd", ["\x01", "\x1b", "\x7f", "\ufffe", "\udce9"], ids=ascii)
def test_a_contact_that_is_no_text_is_refused(cli, tmp_path, odd):
    status, _, err = cli("vanda", tmp_path / "new", "--contact", f"a{odd}b")
    assert (status, f"the contact holds {odd!a}" in err) == (1, True)
    assert not (tmp_path / "new").exists()


def test_a_contact_stays_text(cli, tmp_path):
    assert cli("vanda", tmp_path, "--contact", 'Zoë "Z"\n<z&z@example.org>')[0] == 0
    tool = ElementTree.parse(tmp_path / "hastar.xml").find("toolinterface/tool")
    assert tool.get("contact") == 'Zoë "Z" <z&z@example.org>'
