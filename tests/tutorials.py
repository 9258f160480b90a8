"""Follows a page of the manual as a reader would.

A `console` block holds commands after `$ `, each followed by what it prints. A block whose fence
says `file=NAME` is a file that the reader is told to save. With MZSTEPS_UPDATE_DOCS set, the page is
rewritten with what the commands print.
"""

import os
import re
import subprocess
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent.parent / "docs/tutorials"
BLOCK = re.compile(r"^```(?P<kind>\w+)(?: file=(?P<file>\S+))?\n(?P<text>.*?)^```$", re.M | re.S)
STEP = re.compile(r"^\$ (?P<command>(?:.*\\\n)*.*)\n(?P<shown>(?:(?!\$ ).*\n)*)", re.M)
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?(?:e[+-]?\d+)?")
# Another machine's logarithms may move a result a little.
SLACK = 0.03


def printed_by(command, folder):
    done = subprocess.run(
        ["bash", "-c", command], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}"
    return "".join(line.rstrip() + "\n" for line in done.stdout.splitlines())


def words_and_numbers(text):
    numbers = [float(number.replace(",", "")) for number in NUMBER.findall(text)]
    return NUMBER.sub("#", text).split(), numbers


def assert_alike(printed, shown):
    words, numbers = words_and_numbers(printed)
    shown_words, shown_numbers = words_and_numbers(shown)
    assert words == shown_words, printed
    assert numbers == pytest.approx(shown_numbers, rel=SLACK), printed


def follow(name, folder):
    """Returns how many commands the page has."""
    page = FOLDER / name
    is_updating = bool(os.environ.get("MZSTEPS_UPDATE_DOCS"))
    commands = []

    def do_step(step):
        commands.append(step["command"])
        printed = printed_by(step["command"], folder)
        if not is_updating:
            assert_alike(printed, step["shown"])
        return f"$ {step['command']}\n{printed}"

    def do_block(block):
        if block["file"]:
            (folder / block["file"]).write_text(block["text"])
        if block["kind"] != "console":
            return block[0]
        return f"```console\n{STEP.sub(do_step, block['text'])}```"

    text = BLOCK.sub(do_block, page.read_text())
    if is_updating:
        page.write_text(text)
    return len(commands)
