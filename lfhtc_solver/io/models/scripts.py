"""A model that was pasted with the R or Python code around it. The code is never run."""

from __future__ import annotations

import re

from .draft import Draft, mistake

_OPENING = re.compile(r"""(?:<-|=|\()\s*+[rR]?['"]""")
# "bare" is model syntax outside a string, which shows that the text is no script.
# Strings may run to the end of the text, so that a stray quote costs only one pass.
_TOKEN = re.compile(
    r"(?:#|//|(?<![^\n])!)[^\n]*+|"
    r"(?P<bare>[~˜∼]|->|\b(?:digraph|dag)\b[^\n'{(=<]{0,100}\{|\[[\w, ]{1,100}=(?!=))|"
    r"""(?P<quote>'''|\"\"\"|['"])(?P<body>[\s\S]*?)(?:(?<!\\)(?P=quote)|(?P<open>\Z))"""
)
_MODEL = re.compile(r"[~˜∼]|->|<-|\{")
_ESCAPES = {"n": "\n", "t": "\t", "\n": "", "'": "'", '"': '"', "\\": "\\"}
_LOOKED_AT = 100_000


def unwrap(text: str, draft: Draft) -> str:
    """The model inside `model <- '...'`, on its own lines, or `text` if it is no script."""
    models = _model_strings(text)
    if not models:
        return text
    first = models[0]
    line = text.count("\n", 0, first.start()) + 1
    if first["open"] is not None:
        raise mistake(line, "the quote that opens the model is never closed")
    if len(models) > 1:
        second = text.count("\n", 0, models[1].start()) + 1
        raise mistake(second, "the script holds a second model: put each in a file of its own")
    code = re.sub(r"#.*", "", text[: first.start()] + text[first.end() :])
    if grouping := re.search(r"\b(?:group|cluster)\s*+=\s*+['\"]\w*+['\"]", code):
        draft.refuse("groups", grouping[0], text.count("\n", 0, text.rfind(grouping[0])) + 1)
    draft.notes.append(f"read the string on line {line}, and passed over the code around it")
    body = re.sub(r"\\([\s\S])", lambda escape: _ESCAPES.get(escape[1], escape[0]), first["body"])
    # DiagrammeR lets single quotes stand for DOT's double ones.
    return "\n" * (line - 1) + (body.replace("'", '"') if "grViz" in code else body)


def _model_strings(text: str) -> list[re.Match[str]]:
    whole = text.strip()
    only_string = whole[:1] in ("'", '"') and whole.strip(whole[0]).count(whole[0]) == 0
    if not only_string and not _OPENING.search(text, 0, _LOOKED_AT):
        return []
    models: list[re.Match[str]] = []
    for token in _TOKEN.finditer(text):
        if not models and (token["bare"] or token.start() > _LOOKED_AT):
            break
        if token["quote"] and _MODEL.search(token["body"]):
            before = text[max(0, token.start() - 200) : token.start()].rstrip("rR").rstrip()
            if models or only_string or before.endswith(("<-", "=", "(")):
                models.append(token)
        if len(models) > 1:
            break
    return models
