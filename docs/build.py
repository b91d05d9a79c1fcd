"""Build the manual into site/ with Zensical. Formulas become MathML, which needs no script."""

import html
import re
import shutil
import subprocess
import sys
from pathlib import Path

import griffe
import typer
from latex2mathml.converter import convert

import fadecode as fc
from fadecode.cli.app import app
from fadecode.link.options import OPTIONS

ROOT = Path(__file__).parent.parent
PAGES = ROOT / "build" / "docs"
_OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)")
_MATHS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


class FencedExamples(griffe.Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = re.sub(
                r"^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", obj.docstring.value, flags=re.M
            )


def gather_pages():
    """The pages, those made from the README and the code, and the files that they link to."""
    shutil.rmtree(PAGES, ignore_errors=True)
    shutil.copytree(ROOT / "docs", PAGES, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    readme = re.sub(r'(\]\(|src=")(?!http|docs/|#)', r"\1../", _text("README.md"))
    pages = {page.name: page.read_text("utf-8") for page in PAGES.glob("*.md")}
    pages["index.md"] = re.sub(r'(\]\(|src=")docs/', r"\1", readme)
    pages["reference.md"] = _reference()
    pages["commands.md"] = _commands()
    linked = {path: _text(path) for text in pages.values() for path in _OUTSIDE.findall(text)}
    for path, text in (pages | linked).items():
        if path.endswith(".md"):
            text = _OUTSIDE.sub(r"](\1", text).replace("](docs/", "](")
        (PAGES / path).parent.mkdir(parents=True, exist_ok=True)
        (PAGES / path).write_text(text, "utf-8")


def typeset_formulas():
    def typeset(found):
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    for page in (ROOT / "site").rglob("*.html"):
        page.write_text(_MATHS.sub(typeset, page.read_text("utf-8")), "utf-8")


def _text(path):
    return (ROOT / path).read_text("utf-8")


def _reference():
    """Every public name, and for a class the members in its row of api.md."""
    rows = dict(re.findall(r"^\| `([A-Z]\w+)`.*\| (.+) \|$", _text("docs/api.md"), re.M))
    entries = ["# Python reference", "The [conventions](api.md) hold for every name here."]
    keywords = ", ".join(f"`{name}`" for name in OPTIONS)
    entries.append(f"`**options` stands for the [link's options](channels.md): {keywords}.")
    for name in sorted(fc.__all__, key=str.lower):
        members = re.findall(r"\w+", rows.get(name, ""))
        entries.append(f"::: fadecode.{name}\n    options:\n      members: {members}")
    return "\n\n".join(entries)


def _commands():
    entries = ["# Commands"]
    for name, command in typer.main.get_command(app).commands.items():
        context = command.context_class(
            command, info_name=f"fadecode {name}", terminal_width=88, max_content_width=88
        )
        entries.append(f"## {name}\n\n```text\n{command.get_help(context)}\n```")
    return "\n\n".join(entries)


if __name__ == "__main__":
    gather_pages()
    subprocess.run([sys.executable, "-m", "zensical", "build", "--clean", "--strict"], check=True)
    typeset_formulas()
