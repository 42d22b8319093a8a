"""How to add one of the package's extras to this very installation."""

import re
import sys
from importlib.metadata import requires
from importlib.util import find_spec
from pathlib import Path


def how_to_install(extra: str) -> str:
    """It names the libraries themselves, so the command needs no clone and no index of Tussis."""
    found = (re.fullmatch(rf"(.+); extra == .{extra}.", own) for own in requires("tussis") or ())
    libraries = " ".join(f'"{match[1].strip()}"' for match in found if match)
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    if Path(sys.prefix, "pipx_metadata.json").exists():
        command = "pipx inject tussis"
    elif find_spec("pip"):
        command = f"{python} -m pip install"
    else:
        command = f"uv pip install --python {python}"
    return f"add the '{extra}' extra with: {command} {libraries}"
