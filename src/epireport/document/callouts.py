"""Quarto's callouts, rewritten as boxes that both routes set alike.

Quarto's own would need a font of icons from the network, and Pandoc alone has none.
"""

import re

KINDS = ("note", "tip", "important", "warning", "caution")
_FENCE = re.compile(r"(?P<indent>[ >]*):{3,}\s*(?P<attributes>.*?)\s*:*\s*")
_CALLOUT = re.compile(rf"(?:^|[{{\s]\.)callout(?:-({'|'.join(KINDS)}))?(?=$|[\s}}])")
_TITLE = re.compile(r"""\btitle=(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|([^\s}]+))""")


def _raw(indent: str, typst: str) -> list[str]:
    return [indent + line for line in ("", "```{=typst}", typst, "```", "")]


def _take_heading(lines: list[str]) -> str | None:
    """A heading that opens a callout is its title. `lines` has the next line last."""
    while lines and not lines[-1].strip(" >"):
        lines.pop()
    heading = re.fullmatch(r"[ >]*#+ +(.*?)[ #]*", lines[-1]) if lines else None
    return heading and lines.pop() and heading[1]


def boxed_callouts(markdown: str) -> str:
    """Each callout becomes a div of the class `boxed`, which opens with its title."""
    waiting, done, is_boxed, code = markdown.split("\n")[::-1], [], list[bool](), ""
    while waiting:
        line = waiting.pop()
        if mark := re.match(r"[ >]*(```+|~~~+)[^`]*$", line):
            code = "" if code and mark[1].startswith(code) else code or mark[1]
        fence = None if code else _FENCE.fullmatch(line)
        if not fence:
            done.append(line)
            continue
        indent, attributes = fence["indent"], fence["attributes"]
        callout = None if "#" in _TITLE.sub("", attributes) else _CALLOUT.search(attributes)
        if callout:
            kind, given = callout[1] or "note", _TITLE.search(attributes)
            title = "".join(filter(None, given.groups())) if given else _take_heading(waiting)
            done += [f"{indent}::: {{.boxed .boxed-{kind}}}", *_raw(indent, f'#boxed("{kind}")[')]
            done += [f"{indent}**{title or kind.title()}**", indent]
        else:
            closes_box = not attributes and bool(is_boxed) and is_boxed.pop()
            done += [*_raw(indent, "]"), line] if closes_box else [line]
        if attributes:
            is_boxed.append(bool(callout))
    return "\n".join(done)
