"""The ``hastar`` command. Each subcommand is a module with ``configure`` and ``run``."""

import argparse
import gc
import logging
import sys
from collections.abc import Sequence
from importlib import import_module

import hastar
from hastar.cli.paths import protect_inputs
from hastar.cli.process import flush_or_drop_output, prepare_streams, tidy_when_terminated

_COMMANDS = {
    "parse": "parse",
    "forest": "forest",
    "surprisal": "surprisal",
    "generate": "generate",
    "info": "info",
    "convert": "convert",
    "train": "train",
    "eval": "evaluate",
    "picture": "picture",
    "berkeley": "berkeley",
    "vanda": "vanda",
}


def argument_parser(only: str = "") -> argparse.ArgumentParser:
    """The arguments of all commands, or ``only`` of the one with this name, if there is one."""
    parser = argparse.ArgumentParser(prog="hastar", description="Exact hierarchical A* parsing.")
    parser.add_argument("--version", action="version", version=f"hastar {hastar.__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name in [only] if only in _COMMANDS else _COMMANDS:
        module = import_module(f"{__name__}.{_COMMANDS[name]}")
        summary = str(module.__doc__).partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(run=module.run)
        module.configure(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Return 0, or 1 if it could not do its job, or 130 after Ctrl-C."""
    prepare_streams()
    logging.basicConfig(format="hastar: %(message)s")
    try:
        with tidy_when_terminated():
            return _run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader has left, as `head` does
        return 1
    except (hastar.HastarError, OSError, MemoryError) as error:
        print(f"hastar: {str(error) or 'out of memory.'}", file=sys.stderr)
        return 1
    finally:
        flush_or_drop_output()
        if argv is None:  # the process ends, and need not search its objects for garbage first
            gc.freeze()


def _run(words: Sequence[str]) -> int:
    args = argument_parser(*words[:1]).parse_args(words)
    args.flags = {word.partition("=")[0] for word in words}  # a default cannot show that
    protect_inputs(args)
    status: int = args.run(args)
    sys.stdout.flush()
    return status
