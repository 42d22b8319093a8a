"""Finding the memory sticks that are plugged in."""

import ctypes
import os
import sys
from pathlib import Path
from string import ascii_uppercase

_REMOVABLE, _FIXED = 2, 3  # Windows calls a large stick or a USB disk fixed


def other_drives() -> list[Path]:
    """Those that can be written to, but for the system's own."""
    if sys.platform == "win32":
        kind = ctypes.windll.kernel32.GetDriveTypeW
        letters = (f"{letter}:" for letter in ascii_uppercase)
        others = (own for own in letters if own != os.environ.get("SYSTEMDRIVE", "C:").upper())
        found = [Path(f"{own}\\") for own in others if kind(f"{own}\\") in (_REMOVABLE, _FIXED)]
    else:
        patterns = ("media/*", "media/*/*", "run/media/*/*", "Volumes/*")
        places = (path for pattern in patterns for path in Path("/").glob(pattern))
        found = [path for path in places if os.path.ismount(path)]
    return [path for path in found if os.access(path, os.W_OK)]
