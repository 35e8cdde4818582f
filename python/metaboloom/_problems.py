"""The engine's problems as exceptions and warnings."""

import inspect
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """What went wrong or deserves a second look, and what to do about it. A note only says what was routinely done."""

    cause: str
    remedy: str
    file: str | None = None
    place: str | None = None
    step: str | None = None
    is_note: bool = False

    def __str__(self) -> str:
        parts = [self.step and f"in `{self.step}`", self.file, self.place, self.cause]
        return ": ".join(filter(None, parts)) + (self.remedy and f"\n  help: {self.remedy}")


class MetaboloomError(Exception):
    """A wrong workflow, parameter or input, or a step that failed. `cause` and `remedy` are those of the first problem."""

    def __init__(self, problems: Sequence[Problem], text: str | None = None) -> None:
        super().__init__(problems, text)
        self.problems = list(problems)
        self.cause, self.remedy = problems[0].cause, problems[0].remedy
        self._text = text or "\n".join(map(str, problems))

    def __str__(self) -> str:
        return self._text


class MetaboloomWarning(UserWarning):
    """Something that was dropped or assumed, or that makes a result doubtful."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem, self.cause, self.remedy = problem, problem.cause, problem.remedy


def error(cause: str, remedy: str) -> MetaboloomError:
    return MetaboloomError([Problem(cause, remedy)])


def warn(problems: Iterable[Problem]) -> None:
    """Blames the user's line, however many of our functions lie between."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for problem in problems:
        if not problem.is_note:
            warnings.warn(MetaboloomWarning(problem), stacklevel=level)
