"""The commands that list, name, move and remove models."""

import sys
from typing import Annotated

import typer

from app.cli.arguments import AsJson, Name, Url, Which, source
from app.cli.session import connect
from app.cli.summaries import print_models, print_version, print_versions
from app.cli.terminal import print_json, print_result, say


def list_(
    name: Annotated[str | None, typer.Argument(help="List this model's versions.")] = None,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """List the models, or the versions of one."""
    with connect(url, as_json) as client:
        if as_json:
            print_json(client.list_models() if name is None else client.list_versions(name))
        elif name is not None:
            print_versions(client.list_versions(name))
        elif models := client.list_models():
            print_models(models)
        else:
            say("There are no models. Make one with `ibr fit`.")


def delete(
    name: Name,
    version: Annotated[
        str | None, typer.Argument(help="A number, an alias or `latest`. Default: all of them.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Delete all without asking.")] = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Remove a version, or a model with all its versions."""
    with connect(url, as_json) as client:
        if version is None:
            if not yes:
                _confirm(f"Delete {name} and its {client.get_model(name).versions} version(s)?")
            client.delete_model(name)
            print_result({"model": name}, f"Deleted {name}", as_json)
        else:
            number = client.get_version(name, version).version
            client.delete_version(name, number)
            line = f"Deleted version {number} of {name}"
            print_result({"model": name, "version": number}, line, as_json)


def alias(
    name: Name,
    alias: Annotated[str, typer.Argument(help="A word such as `live`.")],
    version: Annotated[
        str | None, typer.Argument(help="A number, another alias or `latest`.")
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Remove the alias.")] = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Point an alias at a version, or remove it."""
    if remove == (version is not None):
        raise typer.BadParameter("Give either a version or --remove.")
    with connect(url, as_json) as client:
        if version is None:
            client.delete_alias(name, alias)
            print_result({"model": name, "alias": alias}, f"Removed {alias} from {name}", as_json)
        else:
            named = client.set_alias(name, alias, version)
            print_result(named, f"{alias} is version {named.version} of {name}", as_json)


def export(
    name: Name,
    file: Annotated[str, typer.Argument(help="The file to write, such as homes.npz.")],
    version: Which = "latest",
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Save a version as one file."""
    if file == "-":
        raise typer.BadParameter("Name a file to write.")
    with connect(url, as_json) as client:
        found = client.get_version(name, version)
        client.export_model(name, file, version=found.version)
        print_result(found, f"Saved version {found.version} of {name} as {file}", as_json)


def import_(
    name: Name,
    file: Annotated[str, typer.Argument(help="An exported file; - for stdin.")],
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Make a version from an exported file."""
    with connect(url, as_json) as client:
        print_version(client.import_model(name, source(file)), with_notes=False, as_json=as_json)


def _confirm(question: str) -> None:
    if not sys.stdin.isatty():
        raise typer.BadParameter("Name a version, or add --yes to delete them all.")
    typer.confirm(question, abort=True, err=True)
