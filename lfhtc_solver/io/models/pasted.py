"""What comes along when a model is copied from a page, a notebook, a console or a word processor.

Each function keeps what remains on its line.
"""

from __future__ import annotations

import re

from ...support.errors import FormatError
from .draft import Draft
from .json_format import parse_json

_FENCE = re.compile(r"(?m)^[ \t]*+```++\{?([\w-]*+)[^`\n]*+$")
_OTHER_LANGUAGES = ("bash", "sh", "shell", "sql", "css", "yaml", "stan", "latex", "html", "js")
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
_TYPOGRAPHY = re.compile(rf"{_STRING}|[“”„]([^“”\"\n]*+)[“”\"]|([{''.join(_SIGNS)}])")


def without_controls(text: str) -> str:
    """Word ends a line with a vertical tab, and terminals add colours. Quotes may hold either."""
    if not any(sign in text for sign in _BREAKS + "\x1b"):
        return text
    controls = rf"({_STRING})|([{_BREAKS}])|\x1b\[[0-9;]*+m"
    return re.sub(controls, lambda found: found[1] or "\n" * bool(found[2]), text)


def plain_equations(text: str) -> str:
    """Equations have no names in quotes, so every look-alike of a sign is that sign."""
    text = re.sub(f"[{_BREAKS}]", "\n", text)
    return text if text.isascii() else text.translate(_PLAIN)


def plain_diagram(text: str, draft: Draft) -> str:
    """The same for DOT and dagitty, but only outside of quotes."""

    def plain(found: re.Match[str]) -> str:
        if found[1] is not None:
            draft.note_each("read curly quotes as straight ones", found[0])
            return f'"{found[1]}"'
        return _SIGNS[found[2]] if found[2] else found[0]

    return text if text.isascii() else _TYPOGRAPHY.sub(plain, text)


def code_blocks(text: str, draft: Draft) -> str:
    """What stands within the fences of Markdown, R Markdown or Quarto."""
    if "```" not in text:
        return text
    # Prose and a language, then code and what follows the closing fence, and so on.
    pieces, kept, prose = _FENCE.split(text), [], False
    for i in range(0, len(pieces), 2):
        is_code = i % 4 == 2 and pieces[i - 1].lower() not in _OTHER_LANGUAGES
        kept.append(pieces[i] if is_code else "\n" * pieces[i].count("\n"))
        prose |= not is_code and bool(pieces[i].strip())
    if not "".join(kept).strip():
        return "".join(pieces[::2])
    if prose:
        draft.notes.append("read the code blocks, and passed over the text around them")
    return "".join(kept)


def notebook_code(text: str, draft: Draft) -> str:
    """The code cells of a Jupyter notebook, one after the other."""
    if not re.match(r'\s*+\{\s*+"(?:cells|nbformat|metadata)"', text) or '"cell_type"' not in text:
        return text
    try:
        cells = [cell for cell in parse_json(text)["cells"] if cell["cell_type"] == "code"]
        code = "\n".join("".join(cell["source"]) for cell in cells)
    except (KeyError, TypeError):
        raise FormatError("this is not a Jupyter notebook with cells of code") from None
    draft.notes.append("read the notebook's code cells, and counted their lines from the first")
    return code


def without_prompts(text: str, draft: Draft) -> str:
    """The commands of a session in a console, without the output between them."""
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
    prompt = re.compile(rf"[ \t]*+(?:({first})|{further})(?:[ \xa0]|$)")
    lines, in_command = [], False
    for line in text.split("\n"):
        found = prompt.match(line)
        if line.strip():
            in_command = found is not None and (in_command or bool(found[1]))
        lines.append(line[found.end() :] if found and in_command else "")
    return "\n".join(lines)
