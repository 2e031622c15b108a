"""The examples in the docs run, and their links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def steps(page):
    """Lines of a script that does all that the page does."""
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if named := re.match(r"# (\w[\w-]*\.(?:py|toml)|__init__\.py)\n", text):
            yield f"__import__('pathlib').Path({named[1]!r}).write_text({text!r}, 'utf-8')"
        elif language == "python":
            yield f"exec({text!r})"
        elif language == "console":
            for command, code in re.findall(r"^\$ rngbattery (.*?)(?:  # exit (\d))?$", text, re.MULTILINE):
                yield f"assert _exit_code({shlex.split(command)}) == {code or 0}, {command!r}"
            assert len(re.findall(r"^\$ ", text, re.MULTILINE)) == text.count("$ rngbattery ")


@pytest.mark.parametrize("page", [page for page in PAGES if list(steps(page))], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    script = "\n".join(["from rngbattery._cli import exit_code as _exit_code", *steps(page)])
    environment = os.environ | {"RNGBATTERY_CERTIFICATES": str(tmp_path / "store"), "PYTHONUTF8": "1"}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[-3000:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", page.read_text("utf-8"))):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
