"""What Wine 8 needs to run the zip. It changes an unpacked copy, and none of it is shipped."""

import os
import subprocess
from pathlib import Path

_RANDOM = """
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
    return SystemFunction036(data, (ULONG) size);
}
"""
#: Wine's C library names these functions, and stops the program that calls them.
_COMPLEX_NUMBERS = """
import ctypes

for name, code in {
    "creal": "f20f1001c3",  # movsd xmm0, [rcx]; ret
    "cimag": "f20f104108c3",  # movsd xmm0, [rcx+8]; ret
    "crealf": "660f6ec1c3",  # movd xmm0, ecx; ret
    "cimagf": "48c1e920660f6ec1c3",  # shr rcx, 32; movd xmm0, ecx; ret
}.items():
    for variant in [name] if name.endswith("f") else [name, name + "l"]:
        place = ctypes.cast(getattr(ctypes.CDLL("ucrtbase"), variant), ctypes.c_void_p)
        ctypes.windll.kernel32.VirtualProtect(place, 16, 0x40, ctypes.byref(ctypes.c_ulong()))
        ctypes.memmove(place, bytes.fromhex(code), len(code) // 2)
"""


def make_fit(program: Path) -> None:
    (program / "_wmi.pyd").unlink(missing_ok=True)
    compiler = ["x86_64-w64-mingw32-gcc", "-shared", "-xc", "-", "-ladvapi32", "-o"]
    subprocess.run(
        [*compiler, program / "bcryptprimitives.dll"], input=_RANDOM.encode(), check=True
    )
    (program / "sitecustomize.py").write_text(_COMPLEX_NUMBERS)
    with next(program.glob("*._pth")).open("a") as paths:
        paths.write("import site\n")


def environment(folder: Path, opened: Path) -> dict[str, str]:
    """A new Windows in `folder`, whose browser only adds each link to the file `opened`."""
    browser = folder / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" >> "{opened}"\n')
    browser.chmod(0o755)
    settings = {
        "WINEPREFIX": str(folder / "prefix"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml=",
        "LC_ALL": "C.UTF-8",
    }
    own = {name: value for name, value in os.environ.items() if "PYTHON" not in name} | settings
    key = r"HKCU\Software\Wine\WineBrowser"
    for command in (
        ["winecfg", "-v", "win10"],
        ["reg", "add", key, "/v", "Browsers", "/d", str(browser), "/f"],
    ):
        subprocess.run(["wine", *command], env=own, check=True, capture_output=True)
    return own
