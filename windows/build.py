"""Builds the zip for Windows, on any system, from Python's embeddable distribution."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import distributions
from pathlib import Path

from tussis import __version__

HERE = Path(__file__).parent
#: Some wheels need Microsoft's C++ libraries, which Wine has and a fresh Windows lacks.
RUNTIME = "msvc-runtime"
_RUNTIME_FILES = ("msvcp140", "msvcp140_1", "vcomp140", "vcruntime140", "vcruntime140_1")
_LICENCE = re.compile(r"(?i)licen[cs]e|copying|notice")
_ON_FFMPEG = (
    "av holds a build of FFmpeg and its codecs, some of which are under the GPL. Their source is "
    "listed at https://github.com/PyAV-Org/pyav-ffmpeg."
)


def unpack_python(embeddable: Path, program: Path) -> str:
    """Returns its version, such as 3.12."""
    if not zipfile.is_zipfile(embeddable):
        raise SystemExit(f"{embeddable}: not a zip; name python-3.12.N-embed-amd64.zip")
    shutil.unpack_archive(embeddable, program.with_name("unpacked"), "zip")
    search_paths = next(program.with_name("unpacked").rglob("python3*._pth"), None)
    if search_paths is None:
        raise SystemExit(f"{embeddable}: not Python's embeddable distribution")
    if b"PE\0\0\x64\x86" not in search_paths.with_name("python.exe").read_bytes()[:1024]:
        raise SystemExit(f"{embeddable}: not for amd64")
    search_paths.parent.rename(program)
    shutil.rmtree(program.with_name("unpacked"), ignore_errors=True)
    (program / search_paths.name).write_text(f"{search_paths.stem}.zip\n.\nlib\n")
    return f"3.{search_paths.stem.removeprefix('python3')}"


def install(version: str, program: Path) -> None:
    """Unlike pip, uv chooses dependencies as the other system would."""
    library = program / "lib"
    subprocess.run(
        [
            *(sys.executable, "-m", "uv", "pip", "install", "--quiet", "--target", library),
            *("--python", sys.executable, "--python-version", version, "--link-mode", "copy"),
            *("--python-platform", "x86_64-pc-windows-msvc", "--only-binary", ":all:"),
            *("--no-binary", "tussis", "--reinstall-package", "tussis"),
            *("--constraint", HERE / "constraints.txt", HERE.parent, RUNTIME),
        ],
        check=True,
    )
    for name in _RUNTIME_FILES:
        shutil.copy(next(library.rglob(f"Scripts/{name}.dll")), program)
    unused = [library / "bin", library / "Scripts", library / "onnx/backend/test"]
    for folder in [*unused, *library.glob("*/tests"), *library.glob("*/*/**/tests")]:
        shutil.rmtree(folder, ignore_errors=True)
    # The second holds a path of the builder's.
    for file in [*library.glob("*140*.dll"), *library.glob("*.dist-info/direct_url.json")]:
        file.unlink()


def gather_licences(program: Path, folder: Path) -> None:
    folder.mkdir()
    shutil.copy(program / "LICENSE.txt", folder / "Python.txt")
    lines = []
    for own in sorted(distributions(path=[str(program / "lib")]), key=lambda own: own.name.lower()):
        files = [file for file in own.files or () if _LICENCE.search(str(file))]
        texts = [
            f"--- {file} ---\n\n{Path(file.locate()).read_text('utf-8', 'replace')}"
            for file in files
            if file.suffix != ".py" and Path(file.locate()).is_file()
        ]
        about = own.metadata
        stated = about.get("License-Expression") or about.get("License") or "see its file"
        text = "\n\n".join(texts) or own.read_text("METADATA") or ""
        (folder / f"{own.name}.txt").write_text(text, "utf-8")
        lines.append(f"{own.name} {own.version}: {stated.splitlines()[0][:60]}")
    (folder / "_index.txt").write_text("\n".join([*lines, "", _ON_FFMPEG, ""]), "utf-8")


def build(embeddable: Path, folder: Path, manual: Path | None) -> Path:
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        program = root / "program"
        install(unpack_python(embeddable, program), program)
        gather_licences(program, root / "licences")
        shutil.copy(HERE / "start.py", program)
        shutil.copy(HERE / "Tussis.cmd", root)
        (root / "README.txt").write_text((HERE / "README.txt").read_text("utf-8"), "utf-8-sig")
        if manual:
            shutil.copytree(manual, root / "manual")
        return Path(shutil.make_archive(str(folder / f"Tussis-{__version__}"), "zip", root))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", type=Path, help="python-3.12.N-embed-amd64.zip, from python.org")
    parser.add_argument("--manual", type=Path, help="the built manual, to go inside")
    parser.add_argument("--folder", type=Path, default=Path("dist"))
    given = parser.parse_args()
    made = build(given.python, given.folder.absolute(), given.manual)
    print(f"Wrote {made} ({made.stat().st_size / 1e6:.0f} MB).")


if __name__ == "__main__":
    main()
