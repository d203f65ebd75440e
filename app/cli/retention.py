"""The command that shows and sets for how long a model's versions are kept."""

from typing import Annotated

import typer

from app.cli.arguments import AsJson, Name, Url
from app.cli.session import connect
from app.cli.terminal import print_result
from ibr_client import Retention


def retention(
    name: Name,
    versions: Annotated[int | None, typer.Option(help="Keep this many ready versions.")] = None,
    days: Annotated[float | None, typer.Option(help="Keep versions for this many days.")] = None,
    keep_all: Annotated[
        bool, typer.Option("--keep-all", help="Keep every version, whatever the default.")
    ] = False,
    remove: Annotated[
        bool, typer.Option("--remove", help="Go back to the service's default.")
    ] = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Show or set which versions are kept. One goes once it is past every limit given."""
    has_limit = versions is not None or days is not None
    if has_limit + keep_all + remove > 1:
        raise typer.BadParameter("Give limits, --keep-all or --remove, but only one of these.")
    with connect(url, as_json) as client:
        if remove:
            client.delete_retention(name)
        if has_limit or keep_all:
            rule = client.set_retention(name, versions=versions, days=days)
        else:
            rule = client.get_retention(name)
        print_result(rule, f"{name} keeps {_kept(rule)}", as_json)


def _kept(rule: Retention) -> str:
    kept = []
    if rule.versions is not None:
        kept.append(f"its newest {rule.versions:,} ready version(s)")
    if rule.days is not None:
        kept.append(f"all versions of the last {rule.days:g} day(s)")
    return f"{', '.join(kept)}, `latest`, and any with an alias" if kept else "every version"
