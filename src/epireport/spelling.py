"""Offering the word that a user probably meant."""

import difflib
from collections.abc import Iterable


def suggestion(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` most likely stands for."""
    known = list(known)
    same = [name for name in known if name.lower() == word.lower()]
    lowered = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), lowered, 1, 0.6)
    return same[0] if same else lowered[close[0]] if close else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    known = list(known)
    if close := suggestion(word, known):
        return f"Did you mean '{close}'?"
    more = ", …" if len(known) > 30 else ""
    return f"Use one of: {', '.join(known[:30])}{more}."
