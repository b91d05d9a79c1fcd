"""Every example in the README and the docs runs, page by page, unless a comment says why not."""

import contextlib
import doctest
import io
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import nbclient
import nbformat
import pytest
from cortex_m0 import Board
from truth import ROOT

from fadecode.cli import app

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(<!-- not run: .* -->\n)?```(\w*)\n((?s:.*?))^```$", re.M)


def examples_in(page):
    blocks = BLOCK.findall(page.read_text())
    return [
        (kind, text) for skipped, kind, text in blocks if not skipped and kind not in ("text", "c")
    ]


def shell(script):
    """What it prints. One plain command runs in this process, whose kernels are loaded already."""
    script = script.replace("\\\n", "")
    if not re.search(r"[|>;&\n]", script):
        program, *arguments = shlex.split(script)
        printed = io.TextIOWrapper(io.BytesIO(), write_through=True)
        with contextlib.redirect_stdout(printed), patch.object(sys, "argv", arguments):
            if program == "fadecode":
                assert app.run(arguments) == 0, script
            else:
                runpy.run_path(arguments[0], run_name="__main__")
        return printed.buffer.getvalue().decode()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    line = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(line, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, f"{script}\n{done.stderr}"
    return done.stdout


def assert_prints(command, shown):
    """Simulated numbers and times differ between CPUs, so only their form is compared."""
    printed = shell(command)
    if re.search(r"fadecode (simulate|require|diversity|merge|design)|--calibrate", command):
        printed, shown = (re.sub(r"\d[-+.e\d]*", "0", x) for x in (printed, shown))
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(shown, printed, flags), f"{command}\n{printed}"


@pytest.mark.parametrize("page", [*filter(examples_in, PAGES)], ids=lambda page: page.name)
def test_examples_run(page, monkeypatch):
    monkeypatch.setattr("fadecode.analysis.probe._TIMING_SECONDS", 0)  # no time is checked
    monkeypatch.setenv("COLUMNS", "100")
    Path("examples").symlink_to(ROOT / "examples")
    names = {"__name__": "__main__"}
    for kind, text in examples_in(page):
        if kind == "python":
            exec(text, names)
        elif kind == "pycon":
            session = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(session).failed == 0
        elif kind == "console":
            for command, output in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:[^$].*\n)*)", text, re.M):
                assert_prints(command, output)
        else:
            assert kind == "sh"
            shell(text.strip())


def test_the_notebook_ends_in_a_decoder_that_works():
    notebook = nbformat.read(ROOT / "examples" / "paper_to_firmware.ipynb", 4)
    nbclient.execute(notebook, timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    assert Board("golay_test", "firmware/golay.c", "firmware/golay_test.c").call() == 0


def test_every_example_script_is_run_by_a_page():
    run = "".join(text for page in PAGES for _, text in examples_in(page))
    scripts = {path.name for path in (ROOT / "examples").glob("*.py")}
    assert set(re.findall(r"python examples/(\S+)", run)) == scripts


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
