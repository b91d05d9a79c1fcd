"""The parts of the site that are made when it is built. Formulas need no script to show."""

import html
import re
from pathlib import Path

import griffe
import typer
from latex2mathml.converter import convert
from mkdocs.structure.files import File

import fadecode as fc
from fadecode.cli.app import app
from fadecode.link.options import OPTIONS

ROOT = Path(__file__).parent.parent
_OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)")
_MATHS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


class FencedExamples(griffe.Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = re.sub(
                r"^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", obj.docstring.value, flags=re.M
            )


def on_files(files, config):
    readme = re.sub(r'(\]\(|src=")(?!http|docs/|#)', r"\1../", _text("README.md"))
    pages = {
        "index.md": re.sub(r'(\]\(|src=")docs/', r"\1", readme),
        "reference.md": _reference(),
        "commands.md": _commands(),
    }
    texts = [*pages.values(), *(file.content_string for file in files.documentation_pages())]
    linked = {path: _text(path) for text in texts for path in _OUTSIDE.findall(text)}
    for path, content in (pages | linked).items():
        files.append(File.generated(config, path, content=content))
    return files


def on_page_markdown(markdown, page, **_):
    """Files outside docs/ are copied in beside the pages."""
    return _OUTSIDE.sub(r"](\1", markdown).replace("](docs/", "](")


def on_page_content(content, **_):
    def typeset(found):
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return _MATHS.sub(typeset, content)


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
            command, info_name=f"fadecode {name}", terminal_width=96, max_content_width=96
        )
        entries.append(f"## {name}\n\n```text\n{command.get_help(context)}\n```")
    return "\n\n".join(entries)
