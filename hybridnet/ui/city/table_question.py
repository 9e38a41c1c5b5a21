"""Shows the first rows of a table that can be read in several ways, and asks which is meant."""

from collections.abc import Callable

import streamlit as st

from hybridnet.io.questions import Choice, Question
from hybridnet.messages import Code
from hybridnet.ui import blocks

_MOST_BOXES = 12


class AskNote(Code):
    NOT_YET = "{name} is not used yet. {prompt}"
    SEVERAL = "Tick one, or several to add them up."


def ask(question: Question, name: str | None, answered: Callable[[dict[str, str]], None]) -> None:
    """Draw the question on the file called `name`. Its button passes on the answer, by its key."""
    # Another question on the same table must not inherit this one's ticks.
    key = f"_ask {hash(question)}"
    with st.container(border=True):
        prompt = AskNote.NOT_YET(name=name, prompt=question.prompt) if name else question.prompt
        st.info(blocks.plain(prompt))
        blocks.table(question.first_rows.header, question.first_rows.rows, short=True)
        choices, chosen = question.choices, list[Choice]()
        if question.joiner and len(choices) <= _MOST_BOXES:
            blocks.note(AskNote.SEVERAL())
            chosen = [x for x in choices if st.checkbox(_markdown(x), key=f"{key} {x.answer}")]
        elif question.joiner:
            chosen = st.multiselect(AskNote.SEVERAL(), choices, format_func=_words, key=key)
        elif one := st.radio("Choose one", choices, None, _markdown, key=key):
            chosen = [one]
        answer = {question.key: question.joiner.join(each.answer for each in chosen)}
        st.button(
            "Read it this way",
            key=f"{key} button",
            type="primary",
            disabled=not chosen,
            on_click=answered,
            args=[answer],
        )


def _words(choice: Choice) -> str:
    return f"{choice.label} ({choice.effect})" if choice.effect else choice.label


def _markdown(choice: Choice) -> str:
    return blocks.plain(_words(choice))
