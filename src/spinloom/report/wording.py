"""Phrases and colours that several sections share."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from spinloom.model.sequence import runs_of
from spinloom.model.shift_list import CLAIMED, CONFIDENT
from spinloom.report.plot import AMBER, BLUE, RED

TONES = {
    "good": "good",
    "converged": "good",
    "reliable": "good",
    "unconfirmed": "fair",
    "doubtful": "fair",
    "uncertain": "fair",
    "not calculated": "fair",
}


def tone(verdict: str) -> str:
    return TONES.get(verdict, "bad")


def probability_colour(probability: float) -> str:
    return BLUE if probability >= CONFIDENT else AMBER if probability >= CLAIMED else RED


def probability_keys() -> list[tuple[str, str]]:
    return [
        (f"probability {CONFIDENT} or more", BLUE),
        (f"{CLAIMED} to {CONFIDENT}", AMBER),
        (f"below {CLAIMED}", RED),
    ]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def stretches(residues: Iterable[int], name: Callable[[int], str], most: int = 10) -> str:
    """Such as "K6, G10 to T14 and 3 more"."""
    runs = runs_of(residues)
    parts = [
        f"{name(run[0])} to {name(run[-1])}" if len(run) > 2 else ", ".join(map(name, run))
        for run in runs[:most]
    ]
    more = sum(map(len, runs[most:]))
    return ", ".join(parts) + (f" and {more} more" if more else "")
