"""One self-contained page for a result of `identify`: a click on an edge shows why.

The script sees numbers alone and copies text that is already on the page, so no name reaches it.
"""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Iterator
from hashlib import sha256
from importlib.resources import files

from ...proof.certificates import LfhtcStep, Step
from ...proof.results import EdgeVerdict, Identification
from ...support.errors import OptionError
from ..pictures.scene import Scene, identification_scene, link_key, step_links, step_roles
from ..pictures.styles import ROLES
from ..text.identification import by_head, headline, remarks
from ..text.layout import arrow, describe
from ..text.reasons import STATUS_WORDS, reason, step_lines
from .markup import figure, paragraphs, text

_LAYOUT_SECONDS = 20
_TRIPLE = (
    "The covariances of the variables in Y give one linear equation each, and the half-treks show "
    "that these can be solved for the effects."
)
_CONTROLS = "The variables in Z stand in for the latents in H."


def html_page(result: Identification) -> str:
    """The picture, the verdicts and the steps, with nothing loaded from elsewhere."""
    if not isinstance(result, Identification):
        raise OptionError(f"a result of identify is needed, not a {type(result).__name__}")
    scene = identification_scene(result)
    style, script = (
        files(__package__).joinpath(f"page.{k}").read_text("utf-8") for k in ("css", "js")
    )
    digest = b64encode(sha256(script.encode()).digest()).decode()
    hint = "Click an edge, in the picture or in the table, to see why." * bool(result.edges)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'">
<title>Identifiability: {STATUS_WORDS[result.verdict]}</title>
<style>{style}</style>
</head>
<body>
<h1>{text(headline(result))}</h1>
{paragraphs(describe(result.graph))}<main>
<div id="report">
<input id="fit" type="checkbox" checked> <label for="fit">Shrink the picture to fit</label>
<figure>{figure(scene, _LAYOUT_SECONDS)}</figure>
{"".join(_Body(result, scene).parts())}</div>
<aside id="why" aria-live="polite">{hint}</aside>
</main>
<script>{script}</script>
</body>
</html>
"""


class _Body:
    """The table and the steps, which point into the picture by the numbers of its elements."""

    def __init__(self, result: Identification, scene: Scene) -> None:
        self.result = result
        self.nodes = {node.name: i for i, node in enumerate(scene.nodes)}
        self.links = {link_key(link): i for i, link in enumerate(scene.links)}

    def parts(self) -> Iterator[str]:
        if self.result.edges:
            yield "<h2>Direct effects</h2>\n<table>\n"
            yield "<thead><tr><th>Effect</th><th>Verdict</th><th>Why</th></tr></thead>\n<tbody>\n"
            yield from map(self._row, by_head(self.result))
            yield "</tbody>\n</table>\n"
        yield paragraphs(remarks(self.result))
        if self.result.steps:
            yield "<details><summary>Every step, in solving order</summary>\n"
            yield from map(self._step, range(len(self.result.steps)), self.result.steps)
            yield "</details>\n"

    def _row(self, edge: EdgeVerdict) -> str:
        step = "" if edge.step is None else f' data-step="{edge.step}"'
        moving = self._numbers((*other, False) for other in edge.moves_with)
        return (
            f'<tr data-link="{self.links[edge.tail, edge.head, False]}" data-marks="{moving}"'
            f' data-evidence="{_evidence(edge)}"{step}>'
            f"<td><button>{text(arrow(edge.tail, edge.head))}</button></td>"
            f'<td class="{edge.status}">{STATUS_WORDS[edge.status]}</td>'
            f"<td>{text(reason(self.result, edge))}</td></tr>\n"
        )

    def _step(self, position: int, step: Step) -> str:
        roles = ",".join(f"{self.nodes[n]}:{ROLES[role].words}" for n, role in step_roles(step))
        lines = "".join(f"<li>{text(line)}</li>" for line in step_lines(step))
        gloss = [_TRIPLE, *[_CONTROLS] * bool(step.H)] if isinstance(step, LfhtcStep) else []
        return (
            f'<section id="step-{position}" data-roles="{roles}"'
            f' data-marks="{self._numbers(step_links(step))}">'
            f"<h3>Step {position + 1}, into {text(step.node)}</h3><ul>{lines}</ul>"
            f"{paragraphs([' '.join(gloss)] * bool(gloss))}</section>\n"
        )

    def _numbers(self, keys: Iterable[tuple[str, str, bool]]) -> str:
        return ",".join(map(str, sorted(self.links[key] for key in keys if key in self.links)))


def _evidence(edge: EdgeVerdict) -> str:
    if edge.evidence is None:
        return "Undecided is not a no."
    chance = (
        f", with a chance of error of at most {edge.error_bound:.1g}" if edge.error_bound else ""
    )
    return f"Evidence: a {edge.evidence}{chance}."
