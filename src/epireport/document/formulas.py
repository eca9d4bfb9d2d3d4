"""Keeping Pandoc 3.10 from fusing the parts of a formula.

Its Typst writer drops the space after any compound that begins with a character which Typst
escapes (jgm/texmath, issue 291). So `(a)^p i` is set as `(a)^pi`, with the letter pi. An empty
group between the two parts restores the space, and changes nothing in any other version or format.
The source is mended, and not Pandoc's output, so that the project is safe whoever renders it.
"""

import re
from collections.abc import Mapping

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|#\d|%[^\n]*|\s+|.", re.DOTALL)

#: What Pandoc writes with a backslash before it.
_ESCAPED = frozenset(
    _TOKEN.findall(
        r'()[]|/,;"\_\#\$\^\backslash\lbrack\rbrack\lparen\rparen'
        r"\vert\lvert\rvert\mid"
    )
)
#: What cannot fuse with the part before it.
_APART = frozenset([*"+-=<>)]},.;:&", "", r"\\", r"\right", r"\end"])
_SCRIPTS = frozenset("^_'")
#: Commands whose argument is not mathematics.
_VERBATIM = re.compile(r"\\(text(?!style)\w*|mbox|operatorname|color|begin|end|hspace)")

_DEFINITION = r"\\(?:re)?newcommand\*?\s*\{?(\\[a-zA-Z]+)\}?\s*(?:\[(\d)\])?"
_MARKDOWN = re.compile(
    r"^[ \t>]*(?P<fence>```+|~~~+)[^`\n]*\n.*?^[ \t>]*(?P=fence)"
    r"|(?P<ticks>`+)(?:(?!\n\n).)+?(?P=ticks)"
    r"|<!--.*?-->"
    rf"|{_DEFINITION}(?P<body>\{{[^\n$]*\}})"
    r"|\\."
    r"|\$\$(?P<display>(?:(?!\n\n).)+?)\$\$"
    r"|\$(?P<inline>(?!\s)(?:\\text\{[^{}]*\}|\\.|(?!\n\n)[^$\\])+?)(?<![^\\]\s)\$(?!\d)",
    re.DOTALL | re.MULTILINE,
)


class _Formula:
    """One pass over a formula. `macros` gives the number of arguments of each that may fuse."""

    def __init__(self, tex: str, macros: Mapping[str, int]) -> None:
        self._tokens = _TOKEN.findall(tex)[::-1]
        self._macros = macros

    def mended(self) -> str:
        """The formula with its empty groups."""
        text = self._sequence()[0]
        while self._tokens:  # space at the end, or a stray brace that Pandoc will report
            text += self._take() + self._sequence()[0]
        return text

    def _peek(self) -> str:
        for token in reversed(self._tokens):
            if not token.isspace() and token[0] != "%":
                return token
        return ""

    def _take(self) -> str:
        """The next token, with the space before it."""
        wanted, text = self._peek(), ""
        while self._tokens:
            token = self._tokens.pop()
            text += token
            if token == wanted:
                break
        return text

    def _sequence(self) -> tuple[str, bool]:
        """All up to a closing brace, and whether any of it is escaped."""
        text, any_escaped = "", False
        while self._peek() not in ("", "}"):
            part, escaped = self._part()
            text += part
            any_escaped |= escaped
        return text, any_escaped

    def _argument(self) -> tuple[str, bool]:
        token, text = self._peek(), self._take()
        if token != "{":
            return text, token in _ESCAPED or token[:1] == "#"
        inner, escaped = self._sequence()
        return text + inner + self._take(), escaped

    def _verbatim(self) -> str:
        text, depth = "", 0
        while self._peek() == "{" or (depth and self._tokens):
            depth += {"{": 1, "}": -1}.get(self._peek(), 0)
            text += self._take()
            if not depth:
                break
        return text

    def _part(self) -> tuple[str, bool]:
        """A symbol, group or macro with its scripts, and whether it may begin with an escape."""
        token = self._peek()
        text, escaped = ("", False) if token in _SCRIPTS else self._argument()
        compound = token[0] == "#" or token in self._macros or token == r"\end"
        if _VERBATIM.fullmatch(token):
            text += self._verbatim()
            if re.fullmatch(r"\s*\\begin\s*\{(\w*array|alignat)\}", text):
                text += self._verbatim()  # its columns
        elif token == r"\right":
            compound = self._peek() not in (")", "]", r"\}")
            text += self._take()
        elif token.endswith("frac"):  # which may be written as a / b
            numerator, compound = self._argument()
            text += numerator + self._argument()[0]
        for _ in range(self._macros.get(token, 0)):
            text += self._argument()[0]
        escaped |= compound

        while self._peek() in _SCRIPTS:
            compound, mark = True, self._peek()
            text += self._take()
            if mark != "'":
                text += self._script()
        if not escaped or self._peek() in _APART:
            return text, escaped
        if compound:
            return text + "{}", True
        if token == "{" and len(_TOKEN.findall(text.strip())) > 3:
            return text[:-1] + "{}}", True  # inside, since it may be an argument of a command
        return text, True

    def _script(self) -> str:
        """A script, which may be a command with its arguments, as in `^\\mathrm{T}`."""
        token, text = self._peek(), self._argument()[0]
        if _VERBATIM.fullmatch(token):
            return text + self._verbatim()
        known = 2 if token.endswith("frac") else int(token.startswith((r"\math", r"\sqrt")))
        for _ in range(self._macros.get(token, known)):
            text += self._argument()[0]
        while token[:1] == "\\" and self._peek() == "{":
            text += self._argument()[0]
        return text


def _macros(markdown: str) -> dict[str, int]:
    """The document's own commands that hold an escaped character, an argument or such a command."""
    found: dict[str, int] = {}
    for name, arguments, body in re.findall(_DEFINITION + r"\s*\{(.*)", markdown):
        if arguments or any(x in _ESCAPED or x in found for x in _TOKEN.findall(body)):
            found[name] = int(arguments or 0)
    return found


def keep_apart(markdown: str) -> str:
    """Mend every formula and macro of a document. Code and comments stay as they are."""
    macros = _macros(markdown)

    def mend(match: re.Match[str]) -> str:
        for group in ("body", "display", "inline"):
            if tex := match[group]:
                start, end = (place - match.start() for place in match.span(group))
                return match[0][:start] + _Formula(tex, macros).mended() + match[0][end:]
        return match[0]

    return _MARKDOWN.sub(mend, markdown)
