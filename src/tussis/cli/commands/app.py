"""`tussis app`."""

from typing import Annotated

import typer


def app(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the link.")] = True,
) -> None:
    """Open Tussis in the browser, for your own nights or a clinic. It needs no other command.

    Its studies are kept in your own data folder. If it is already running, that one is opened.

    \b
    Examples:
      tussis app
    """
    from tussis.web.desktop.launch import launch

    launch(port, browser)
