"""What comes along when a model is copied from a page, a console or a word processor.

Each function keeps what remains on its line.
"""

from __future__ import annotations

import re

from .draft import Draft

# For each console, the prompt of a command and that of a continued one.
_PROMPTS = ((r"R?>", r"\+"), (r">>>", r"\.\.\."), (r"In \[\d+\]:", r"\.\.\.:"))
_BREAKS = "\x0b\x0c\x85\u2028\u2029"
_SIGNS = {
    **dict.fromkeys("−–—‐‑‒－", "-"),
    **dict.fromkeys("“”„‟″", '"'),
    **dict.fromkeys("‘’‚′", "'"),
    **dict.fromkeys("˜∼～⁓", "~"),
    **dict.fromkeys("∗＊×", "*"),
    **dict.fromkeys("\u200b\u2060\ufeff\xad", ""),
    "＋": "+",
    "＝": "=",
    "；": ";",
    "，": ",",
    "（": "(",
    "）": ")",
    "→": "->",
    "←": "<-",
    "↔": "<->",
    "⟶": "->",
    "⟵": "<-",
    "⟷": "<->",
}
_PLAIN = str.maketrans(_SIGNS)
# A quote that is not closed costs only one pass.
_STRING = r'"(?:[^"\\\n]++|\\[\s\S])*+"?'
# In a diagram a string may span lines, so a quote in a comment must not open one.
_VERBATIM = r'"(?:[^"\\]++|\\[\s\S])*+"?|(?://|#)[^\n]*+|/\*(?:[^*]++|\*(?!/))*+'
_TYPOGRAPHY = re.compile(rf"{_VERBATIM}|[“”„]([^“”\"\n]*+)[“”\"]|([{''.join(_SIGNS)}])")


def without_controls(text: str) -> str:
    """Turn other line ends into line feeds, and drop a terminal's colours, outside of quotes.

    Word ends a line with a vertical tab.
    """
    if not any(sign in text for sign in _BREAKS + "\x1b"):
        return text
    controls = rf"({_STRING})|([{_BREAKS}])|\x1b\[[0-9;]*+m"

    def plain(found: re.Match[str]) -> str:
        string, line_end = found.groups("")
        return "\n" if line_end else string

    return re.sub(controls, plain, text)


def plain_equations(text: str) -> str:
    """Replace every look-alike of a sign by that sign. Equations have no names in quotes."""
    text = re.sub(f"[{_BREAKS}]", "\n", text)
    return text if text.isascii() else text.translate(_PLAIN)


def plain_diagram(text: str, draft: Draft) -> str:
    """Replace the look-alikes of signs in DOT or dagitty, but only outside of quotes."""

    def plain(found: re.Match[str]) -> str:
        if found[1] is not None:
            draft.note_each("read curly quotes as straight ones", found[0])
            return f'"{found[1]}"'
        return _SIGNS[found[2]] if found[2] else found[0]

    return text if text.isascii() else _TYPOGRAPHY.sub(plain, text)


def without_prompts(text: str, draft: Draft) -> str:
    """Return the commands that were typed at a console's prompts, without their output."""
    if printed := re.fullmatch(r'(\s*+)\[1\] ("[^\n]*")\s*+', text[:1_000_000]):
        return printed[1] + printed[2]
    for first, further in _PROMPTS:
        if re.search(rf"(?m)^[ \t]*+{first}[ \xa0]++(?![\d.-])\S", text[:10_000]):
            commands = _commands(text, first, further)
            if re.search(r"""['"‘“(]""", commands):
                draft.notes.append("read the commands after the prompts, and not their output")
                return commands
    return text


def _commands(text: str, first: str, further: str) -> str:
    """Blank out all but the commands. `first` and `further` are the patterns of the prompts."""
    prompt = re.compile(rf"[ \t]*+(?:({first})|{further})(?:[ \xa0]|$)")
    lines = []
    in_command = False
    for line in text.split("\n"):
        found = prompt.match(line)
        if line.strip():
            in_command = found is not None and (in_command or bool(found[1]))
        lines.append(line[found.end() :] if found and in_command else "")
    return "\n".join(lines)
