"""Asks the user, or leaves the question open where there is no terminal."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from spinloom.formats.syntax.text import parse_number

T = TypeVar("T")


@dataclass
class Questions:
    """Every answer is None if the user skips it, or cannot be asked."""

    enabled: bool
    _scales: dict[str, tuple[float, float]] = field(default_factory=dict)

    def ask(self, question: str, understand: Callable[[str], T | None]) -> T | None:
        while self.enabled:
            try:
                answer = input(f"{question} (Enter leaves it open): ").strip()
            except EOFError:
                self.enabled = False
                break
            if not answer:
                break
            if (value := understand(answer)) is not None:
                return value
            print(f'  "{answer}" is not an answer to that.')
        return None

    def choose(self, question: str, options: Sequence[str]) -> str | None:
        """A lone option needs no question."""
        if len(options) < 2:
            return next(iter(options), None)
        answers = {str(n): option for n, option in enumerate(options, 1)}
        listed = "".join(f"\n  {n}) {option}" for n, option in answers.items())
        answers |= {option.casefold(): option for option in options}
        return self.ask(
            f"{question}{listed}\nNumber", lambda answer: answers.get(answer.casefold())
        )

    def experiment(self, file: str, options: Sequence[str]) -> str | None:
        return self.choose(f"Which experiment is {file}?", options)

    def carrier_and_sweep(self, axis: str, table: str) -> tuple[float, float] | None:
        """Offers the last answer that was given for an axis of this name."""
        earlier = self._scales.get(axis)

        def understand(answer: str) -> tuple[float, float] | None:
            if answer == "=":
                return earlier
            numbers = [parse_number(word.rstrip(",;")) for word in answer.split()]
            match numbers:
                case [float(carrier), float(sweep)] if sweep > 0:
                    return carrier, sweep
            return None

        hint = f"= for {earlier[0]:g} {earlier[1]:g} again" if earlier else "two numbers"
        scale = self.ask(f"Carrier and sweep of {axis} in {table}, in ppm, {hint}", understand)
        if scale:
            self._scales[axis] = scale
        return scale
