"""Hooks for MkDocs, so that the same pages serve the repository and the site, and for griffe."""

import copy
import re
from pathlib import Path

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The README is the site's first page."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """The site holds no source, so a link to it becomes text. A broken one is left to fail."""
    markdown = markdown.replace("](../README.md", "](index.md")
    return re.sub(
        r"\[([^]]+)]\(\.\./([^)#]+)\)",
        lambda link: link[1] if (ROOT / link[2]).exists() else link[0],
        markdown,
    )


class ClientMethods(griffe.Extension):
    """Shows `fit = _blocking(training.fit)` as the method that it makes."""

    def on_package(self, *, pkg: griffe.Module, **_: object) -> None:
        if pkg.name != "ibr_client":
            return
        client = pkg["clients.Client"]
        for name, member in client.attributes.items():
            if str(member.value).startswith("_blocking("):
                operation = pkg.modules_collection[member.value.arguments[0].canonical_path]
                method = copy.copy(operation)
                # An operation returns `Steps[T]`, which the client runs to its T.
                method.returns = operation.returns.slice
                method.name, method.parent = name, client
                client.members[name] = method


class OnlyOptions(griffe.Extension):
    """Leaves out the methods of the options' classes, which only the library itself calls."""

    def on_package(self, *, pkg: griffe.Module, **_: object) -> None:
        if pkg.name != "ibr_core":
            return
        for options in pkg["options.FitOptions"], pkg["options.RefitOptions"]:
            for name, member in list(options.members.items()):
                if "pydantic-field" not in member.labels:
                    options.del_member(name)


class PlainPages(griffe.Extension):
    """Markdown would take a doctest for a quotation, and a pydantic model list its fields twice."""

    def on_object(self, *, obj: griffe.Object, **_: object) -> None:
        obj.extra["mkdocstrings"].pop("template", None)
        if obj.docstring:
            obj.docstring.value = re.sub(
                r"^>>> .*(\n.+)*", "```pycon\n\\g<0>\n```", obj.docstring.value, flags=re.MULTILINE
            )
