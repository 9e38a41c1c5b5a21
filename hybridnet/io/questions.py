"""What is asked of a table that can be read in more than one way.

A question travels inside an `InputError`. Its message shows the first rows and the flag for each
choice, for the command line, and `question_of` gives a page the same as data.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from hybridnet.errors import InputError
from hybridnet.io.names import label
from hybridnet.messages import Code

_ROWS, _COLUMNS, _LETTERS = 6, 12, 24
_MOST_CHOICES, _MOST_PRINTED = 200, 12


class QuestionText(Code):
    WHOLE = "{prompt}\n\n{rows}\n\nAnswer with one of these:\n{choices}"
    MORE = "and {count:,} more"
    SEVERAL = "To add up several, join them with {joiner}"


@dataclass(frozen=True)
class FirstRows:
    """The top left corner of a table, as text."""

    header: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "FirstRows":
        """The corner of a frame."""
        corner = frame.iloc[:_ROWS, :_COLUMNS]
        rows = (tuple(label(cell)[:_LETTERS] for cell in row) for row in corner.to_numpy(object))
        return cls(tuple(label(name)[:_LETTERS] for name in corner), tuple(rows))


@dataclass(frozen=True)
class Choice:
    """One way to read a table."""

    answer: str
    """The value for the question's key."""
    label: str
    """What a page calls it."""
    effect: str = ""
    """What it would give, such as its total."""


@dataclass(frozen=True)
class Question:
    """Which columns or rows of a table to use."""

    key: str
    """The keyword that takes the answer, such as od_column. Its flag is spelt with dashes."""
    prompt: str
    first_rows: FirstRows
    choices: tuple[Choice, ...]
    joiner: str = ""
    """Several answers may be joined by this, to add them up. Empty if only one can be chosen."""


def ask(
    key: str, prompt: str, first_rows: FirstRows, choices: Sequence[Choice], joiner: str = ""
) -> InputError:
    """The error that carries a question."""
    question = Question(key, prompt, first_rows, tuple(choices[:_MOST_CHOICES]), joiner)
    flag = f"--{key.replace('_', '-')}"
    flags = [(f"{flag} {_quoted(each.answer)}", each.effect) for each in choices[:_MOST_PRINTED]]
    lines = _aligned(flags)
    if len(choices) > _MOST_PRINTED:
        lines += "\n  " + QuestionText.MORE(count=len(choices) - _MOST_PRINTED)
    if joiner:
        lines += "\n" + QuestionText.SEVERAL(joiner=joiner)
    rows = _aligned([first_rows.header, *first_rows.rows])
    return InputError(
        QuestionText.WHOLE(prompt=prompt, rows=rows, choices=lines, question=question)
    )


def question_of(message: str) -> Question | None:
    """The question in an error's message, if it is one."""
    return getattr(message, "values", {}).get("question")


def _quoted(answer: str) -> str:
    """As a shell needs it. Double quotes work on Windows too, but let $ and ` through."""
    if re.fullmatch(r"[\w.=+,-]+", answer):
        return answer
    if re.search(r'["$`!\\]', answer):
        return "'" + answer.replace("'", "'\\''") + "'"
    return f'"{answer}"'


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
