"""Marks a function's statements with their lines, and makes its loops stoppable."""

import re
from collections.abc import Callable

from fracemu.programs.tokens import Token, outermost, text_at

_CONTROLS = ("if", "for", "while", "switch")
_TRUE = re.compile(r"\(*0*[1-9]\d*[uUlL]*\)*|!0")


def instrument(tokens: list[Token], out: list[Token], place: Callable[[Token], int]) -> None:
    """Adds to the text of `out`, the translated copy of the body in `tokens`."""
    starts = _statement_starts(tokens, 0, out)
    loops = [
        i for i, token in enumerate(out) if token.text in ("for", "while") and text_at(out, i + 1) == "("
    ]
    # Loops are judged before anything is added to their bodies.
    for index, text in [change for i in loops for change in _loop(tokens, out, i, place(tokens[i]))]:
        out[index].text += text
    for token in out:
        if token.text == "goto":
            token.text = f"if (RT_TICK({place(token)}), 0) {{}} else goto"
    for index in starts:
        out[index].text = f"rt_line = {place(tokens[index])}; {out[index].text}"


def _statement_starts(tokens: list[Token], opener: int, out: list[Token]) -> list[int]:
    """Where a statement can be put in, in this block and the blocks within it."""
    starts, first = [], opener + 1
    for index in outermost(tokens, opener + 1, opener + tokens[opener].span):
        text = tokens[index].text
        # Nothing may come between the parts of an `if` or of a `do`.
        if index == first and text not in ("else", "while", "case", "default", ";"):
            starts.append(index)
        if text == "{" and out[index].text and (index == first or _follows_control(tokens, index)):
            starts += _statement_starts(tokens, index, out)
            first = index + tokens[index].span + 1
        elif text == ";" or (
            text == ":" and (tokens[first].text in ("case", "default") or index == first + 1)
        ):
            first = index + 1
    return starts


def _follows_control(tokens: list[Token], index: int) -> bool:
    before = tokens[index - 1]
    if before.text == ")":
        return text_at(tokens, index - 2 + before.span) in _CONTROLS
    return before.text in ("else", "do")


def _loop(tokens: list[Token], out: list[Token], index: int, place: int) -> list[tuple[int, str]]:
    start, closer = index + 1, index + 1 + tokens[index + 1].span
    end = closer
    if tokens[index].text == "for":
        marks = [i for i in outermost(tokens, start + 1, closer) if tokens[i].text == ";"]
        if len(marks) != 2:
            return []
        start, end = marks
    condition = "".join(token.text for token in tokens[start + 1 : end])
    if condition and not _TRUE.fullmatch(condition):
        step = "RT_TICK"
    elif end + 1 >= closer and _is_empty(out, closer + 1) and not _may_end_do(tokens, index):
        step = "rt_idle"
    else:
        step = "rt_lap"
    return [(start, f" {step}({place})," + ("" if condition else " 1"))]


def _is_empty(out: list[Token], start: int) -> bool:
    end = start + out[start].span
    while out[start].text != "{" and end < len(out) - 1 and out[end].text != ";":
        end += 1
    return all(token.text in ("", ";", "{", "}") for token in out[start : end + 1])


def _may_end_do(tokens: list[Token], index: int) -> bool:
    before = tokens[index - 1]
    if tokens[index].text != "while":
        return False
    if before.text == "}" and text_at(tokens, index - 2 + before.span) == "do":
        return True
    return any(token.text == "do" and tokens[i + 1].text != "{" for i, token in enumerate(tokens[:index]))
