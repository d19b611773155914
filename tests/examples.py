"""Runs the examples on a page of Markdown."""

import doctest
import re
import shlex

SHELL = re.compile(r'^\$ echo "(.*)" \| hastar (.*)\n((?:(?!\$|```).*\n)*)', re.MULTILINE)


def check_examples(page, cli):
    """Assert that the page has examples, and that each prints what the page says."""
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert not failed
    commands = SHELL.findall(page.read_text(encoding="utf-8"))
    assert attempted or commands
    for line, command, output in commands:
        status, printed, _ = cli(*shlex.split(command), stdin=line)
        assert status == 0
        assert doctest.OutputChecker().check_output(output, printed, doctest.ELLIPSIS), printed


def programs_of(page):
    """The declared programs that a page's examples define, by their names."""
    names = {}
    for example in doctest.DocTestParser().get_examples(page.read_text(encoding="utf-8")):
        if "Program" in example.source:
            exec(example.source, names)
    return names
