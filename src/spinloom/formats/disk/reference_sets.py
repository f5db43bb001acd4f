"""Where the tests, benchmarks and training scripts find the reference sets.

These data with known answers belong to other laboratories, so spinloom does not ship them.
"""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

VARIABLE = "SPINLOOM_REFERENCE"
DEFAULT = Path("..", "shared", "reference")
"""Relative to the checkout."""


def reference_folder() -> Path:
    """The folder that the environment names, or else the default. It may not exist."""
    checkout = Path(__file__).resolve().parents[4]
    return Path(os.environ.get(VARIABLE) or checkout / DEFAULT).expanduser().resolve()


def parse_with_reference(
    parser: argparse.ArgumentParser, needed: str
) -> tuple[argparse.Namespace, Path]:
    """Parses the command line with `--reference` added, and finds a file of the reference sets.

    Returns the arguments and the folder that holds `needed`, a path within the sets.
    That folder may also be given itself, as the first argument.
    """
    parser.add_argument(
        "--reference",
        type=Path,
        default=reference_folder(),
        help=f"the folder of the reference sets; default: ${VARIABLE}, or {DEFAULT}",
    )
    words = sys.argv[1:]
    if words and Path(words[0], Path(needed).name).exists():
        return parser.parse_args(words[1:]), Path(words[0])
    args = parser.parse_args(words)
    if not (args.reference / needed).exists():
        parser.error(
            f"{args.reference} holds no {needed}. "
            f"Name the folder of the reference sets with --reference, or in {VARIABLE}."
        )
    return args, (args.reference / needed).parent
