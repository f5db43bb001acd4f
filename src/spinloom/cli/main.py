"""The spinloom command."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from spinloom import __version__
from spinloom.formats.results.logs import ERROR_PREFIX, WARNING_PREFIX
from spinloom.model.errors import INTERRUPTED_STATUS, InputError, collected_warnings, system_errors
from spinloom.steps.process import start_quickly, use_one_thread

# Each is a module of this package with `add_arguments(parser)` and `run(args)`. One that has
# the default `passed_on` gets the arguments that it does not know there.
COMMANDS = {
    "init": "find the data in a folder and write its config",
    "check": "report all problems of a data set, and list its steps",
    "run": "run one data set or several",
    "demo": "simulate a small data set and run it",
    "simulate": "simulate raw data, spectra or peak lists",
    "rebuild": "write a 2D plane or a 3D spectrum from the fit of a finished run",
}


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    failure = ""
    with collected_warnings() as doubts:
        try:
            use_one_thread()
            args = _parse(list(sys.argv[1:] if arguments is None else arguments))
            with system_errors():
                status: int = args.run(args)
        except InputError as error:
            failure, status = f"{ERROR_PREFIX}{error}\n", 1
        except KeyboardInterrupt:
            failure, status = "\nInterrupted.\n", INTERRUPTED_STATUS
        except BrokenPipeError:  # as after `| head`; Python would flush once more at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
    sys.stderr.write("".join(f"{WARNING_PREFIX}{doubt}\n" for doubt in doubts) + failure)
    return status


def _parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="spinloom", description="Automatic protein NMR assignment."
    )
    parser.add_argument("--version", action="version", version=f"spinloom {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, text in COMMANDS.items():
        command = commands.add_parser(name, help=text, allow_abbrev=False)
        if words[:1] == [name]:  # the other modules would only slow the start
            start_quickly()
            module = importlib.import_module(f"spinloom.cli.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args, unknown = parser.parse_known_args(words or ["--help"])
    if unknown and "passed_on" not in args:
        commands.choices[args.command].error(f"unrecognized arguments: {' '.join(unknown)}")
    args.passed_on = unknown
    return args
