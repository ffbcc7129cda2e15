"""The layout of `--help`: what a researcher uses daily comes first, and the criterion's last."""

import re

import pytest

from lfhtc_solver.cli.main import COMMANDS

from ..interface import interface

CRITERION = "tuning the graphical criterion"
BOUNDS = ["--max-latents", "--min-children"]
ENGINE = ["--engine", "--no-presolve"]
TUNING = {
    "identify": [*ENGINE, *BOUNDS, "--smallest", "--workers"],
    "draw": [*ENGINE, *BOUNDS, "--smallest", "--workers"],
    "decide": [*ENGINE, *BOUNDS, "--smallest", "--workers"],
    "batch": [*ENGINE, *BOUNDS, "--smallest"],
    "census": BOUNDS,
    "encode": BOUNDS,
    "reduce": ENGINE,
}
FLAGS = interface()["flags"]


@pytest.fixture(autouse=True)
def plain_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("PYTHON_COLORS", "0")


def sections(text):
    """The text under each title of a help, in order."""
    return dict(re.findall(r"(?m)^(\S[^\n]*):\n(  .*\n(?:  .*\n|\n)*)", text))


def flags_in(section):
    """The flags that a section lists, without those that its prose mentions."""
    entries = re.findall(r"(?m)^  (-\S+(?: \S+)*)", section)
    return [flag for entry in entries for flag in re.findall(r"(?<!\S)-[\w-]+", entry)]


def test_identify_starts_with_what_is_used_daily(cli):
    found = sections(cli("identify", "--help").out)
    assert list(found) == [
        "positional arguments",
        "options",
        "other forms of --formulas",
        "reading the model",
        "lavaan's options",
        "choosing the methods",
        CRITERION,
    ]
    daily = "--quantity --formulas --all --witness --steps --json --html --require-identified"
    daily += " --strict"
    assert flags_in(found["options"]) == [*daily.split(), "--time-limit", "-h", "--help"]


def test_estimate_says_how_to_read_the_data_before_how_to_read_the_model(cli):
    titles = list(sections(cli("estimate", "--help").out))
    assert titles.index("reading the data") < titles.index("reading the model")


@pytest.mark.parametrize("command", COMMANDS)
def test_the_everyday_options_come_first(cli, command):
    found = sections(cli(command, "--help").out)
    found.pop("positional arguments", None)
    assert next(iter(found)) == "options"
    everyday = flags_in(found["options"])
    assert {"--json", "--output", "--time-limit"}.intersection(FLAGS[command]) <= set(everyday)
    assert not {"--format", "--std-lv", "--method", "--workers", *ENGINE, *BOUNDS} & set(everyday)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_options_of_the_criterion_come_last_and_say_who_needs_them(cli, command):
    found = sections(cli(command, "--help").out)
    if command not in TUNING:
        assert CRITERION not in found
        return
    assert list(found)[-1] == CRITERION
    assert found[CRITERION].startswith("  Only for those who study")
    assert flags_in(found[CRITERION]) == TUNING[command]


@pytest.mark.parametrize("command", ["batch", "census"])
def test_workers_that_are_processes_do_not_tune_the_criterion(cli, command):
    assert "--workers" in flags_in(sections(cli(command, "--help").out)["long runs"])


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_listed_once(cli, command):
    found = sections(cli(command, "--help").out).values()
    assert sorted(flag for section in found for flag in flags_in(section)) == FLAGS[command]


@pytest.mark.parametrize(
    "usage",
    [
        "identify [options] MODEL",
        "estimate [options] MODEL [DATA]",
        "decide [options] MODEL [NODE]",
        "examples [options] [NAME]",
    ],
)
def test_the_usage_is_one_short_line(cli, usage):
    assert cli(usage.split()[0], "--help").out.startswith(f"usage: lfhtc {usage}\n\n")


def test_a_mistake_gets_the_short_usage_too(cli):
    usage, error = cli("identify").err.splitlines()
    assert usage == "usage: lfhtc identify [options] MODEL"
    assert error.startswith("lfhtc identify: error:") and "MODEL" in error


def test_the_commands_for_research_are_listed_apart(cli):
    found = sections(cli("--help").out)
    everyday, research, options = found
    assert everyday == "everyday commands" and "criterion" in research and options == "options"
    daily, apart = (re.findall(r"(?m)^  ([\w-]+)", found[title]) for title in (everyday, research))
    assert daily[:4] == ["identify", "advise", "diagnose", "estimate"]
    assert apart == ["decide", "census", "encode", "reduce"]
    assert sorted(daily + apart) == sorted(FLAGS)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_fits_a_terminal_and_cuts_no_word(cli, command):
    lines = cli(*command.split(), "--help").out.splitlines()
    assert [line for line in lines if len(line) > 80 or re.search(r"\w-$", line)] == []


def test_examples_keep_their_layout(cli):
    text = cli("decide", "--help").out
    assert "\nexamples:  lfhtc decide example:figure-3a 4 --solved 1 2\n           lfhtc " in text
