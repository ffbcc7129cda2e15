"""Reports and errors in the words of R, where there are arguments and no flags or files.

>>> in_r("Next: raise --time-limit.")
'Next: raise time_limit.'
"""

from __future__ import annotations

import re

# Each pattern with what replaces it, in order.
_WORDS = (
    (r"--(all|formulas|witness|steps|expand)\b", r"\1 = TRUE"),
    (r"--method (\w+)", r'method = "\1"'),
    (r"--apply (\d+) prints", r"apply = \1 returns"),
    (r"--effort (\d+)", r"effort = \1"),
    (r"(?m)^(  and [\d,]+ more, which) --json has$", r"\1 the result has"),
    (r"Run(\s+)diagnose(\s+)for", r"Run\1lfhtc::diagnose()\2for"),
    (r"that advise gives", "that lfhtc::advise() gives"),
    (r"--json has", "the attributes of the result have"),
    (r"--time-limit", "time_limit"),
    (r"--(parameterization|quantity|target|keep|allow|most|apply)\b", r"the argument \1"),
    (r"the file's format", "the syntax"),
    (r"in a file with", "in syntax with"),
    (r"(?<=[Tt]he )file\b", "table"),
    (r"^line 1: ", ""),
    (r" \(line \d+\)", ""),
    (r": save the table with write\.csv\(.*\)", ": pass the fit, or all of parTable(fit)"),
)
_LINE = re.compile(r"(?m)^( *)line (\d+):")


def in_r(text: str) -> str:
    """Return a report or a message as it should read in R."""
    for pattern, words in _WORDS:
        text = re.sub(rf"(?<!\S){pattern}" if pattern.startswith("--") else pattern, words, text)
    # The table's first line is its header.
    return _LINE.sub(lambda found: f"{found[1]}row {int(found[2]) - 1} of the table:", text)
