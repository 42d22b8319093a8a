"""`tussis study account` and `tussis study device`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from tussis.cli.commands.study import options
from tussis.cli.commands.study.manage import Code
from tussis.cli.output.console import print_table


class Role(StrEnum):
    ADMINISTRATOR = "administrator"
    REVIEWER = "reviewer"
    BLIND = "blind"


def account(
    study: options.Study,
    name: Annotated[str, typer.Argument(metavar="NAME", help="What they sign in with.")],
    role: Annotated[Role | None, typer.Option(help="[default: as it is, or reviewer]")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Remove the account.")] = False,
) -> None:
    """Add an account for the web app, or give one a new password and role.

    The password is asked for, or read from standard input.
    """
    access = options.open_study(study).access
    if remove:
        access.remove_account(name)
        print(f"Removed the account {name}.")
    else:
        given = access.set_account(name, role.value if role else None, _password())
        print(f"Set the account {name}, as {given}.")


def _password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


def device(
    study: options.Study,
    code: Code,
    add: Annotated[
        str | None, typer.Option(metavar="NAME", help="Print a new device's token.")
    ] = None,
    revoke: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="End a device's token.")
    ] = None,
) -> None:
    """List, add or revoke the devices that send a participant's results to the server."""
    own = options.open_study(study)
    person = own.people.get(code)
    if revoke is not None:
        own.access.revoke_device(person.id, revoke)
    if add is not None:
        print(own.access.add_device(person.id, add))
        return
    rows = [[d.name, str(d.id), "yes" if d.revoked else ""] for d in own.access.devices(person.id)]
    print_table(["Device", "Number", "Revoked"], rows)
