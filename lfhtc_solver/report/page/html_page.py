"""One self-contained page for a result of `identify`: a click on an edge shows why.

The script sees numbers alone and copies text that is already on the page, so no name reaches it.
"""

from __future__ import annotations

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files

from ...advice.suggestions import Advice
from ...proof.results import Identification
from ...support.errors import OptionError
from ..pictures.models import verdict_scene
from ..text.headlines import answers, headlines, sizes
from ..text.model_words import describe_model
from ..text.reasons import STATUS_WORDS
from .body import PageBody
from .markup import figure, paragraphs, text

_LAYOUT_SECONDS = 20


def html_page(result: Identification, advice: Advice | None = None) -> str:
    """Write a result as one HTML page that loads nothing from elsewhere.

    Parameters
    ----------
    result
        A result of `identify`.
    advice
        What `advise` gives for the same model. The page then lists the suggestions, and marks a
        chosen one in the picture.

    Returns
    -------
    str
        The page, with the picture, the verdicts and the steps. If the picture is too large, the
        page says so in its place.

    Raises
    ------
    OptionError
        If an argument is of another kind, or if the advice is about another model.
    """
    _require(result, advice)
    scene = verdict_scene(result)
    style, script = (
        files(__package__).joinpath(f"page.{k}").read_text("utf-8") for k in ("css", "js")
    )
    digest = b64encode(sha256(script.encode()).digest()).decode()
    hint = "Click an edge, in the picture or in the table, to see why."
    verdicts = dict.fromkeys(filter(None, [result.verdict, result.model_verdict]))
    heading = "<br>".join(map(text, [*answers(result), *headlines(result)]))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'">
<title>Identifiability: {"; whole model: ".join(STATUS_WORDS[v] for v in verdicts)}</title>
<style>{style}</style>
</head>
<body>
<h1>{heading}</h1>
{paragraphs([*describe_model(result.model), *sizes(result)])}<main>
<div id="report">
<input id="fit" type="checkbox" checked> <label for="fit">Shrink the picture to fit</label>
<figure>{figure(scene, _LAYOUT_SECONDS)}</figure>
{"".join(PageBody(result, scene).parts(advice))}</div>
<aside id="why" aria-live="polite">{hint * bool(result.edges or result.parameters)}</aside>
</main>
<script>{script}</script>
</body>
</html>
"""


def _require(result: object, advice: object) -> None:
    if not isinstance(result, Identification):
        raise OptionError(f"a result of identify is needed, not a {type(result).__name__}")
    if advice is None:
        return
    if not isinstance(advice, Advice):
        raise OptionError(f"a result of advise is needed, not a {type(advice).__name__}")
    ours, theirs = ({(r.key, r.value, r.label) for r in x.model.rows} for x in (result, advice))
    if ours != theirs:
        raise OptionError("the advice is about another model than the result")
