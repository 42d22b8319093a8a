"""The files of the phone page."""

import hashlib
import io
import json
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from PIL import Image, ImageDraw

from tussis._version import __version__
from tussis.basics.formats.output import write_file
from tussis.basics.language import LOCALES, for_scripts, languages, mark, own_name
from tussis.detection.batch import CountOptions
from tussis.detection.detectors import DEFAULT, model_path
from tussis.errors import TussisError, UsageError, describe
from tussis.phone.model import describe_model
from tussis.phone.rules import night_rules

#: The page loads nothing from elsewhere, and can send to its own host alone.
POLICY = (
    "default-src 'none'; script-src 'self'; worker-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; manifest-src 'self'; media-src blob:; form-action 'none'; base-uri 'none'"
)
LONGEST_FILE = 30  # minutes; a browser decodes a file whole, in the phone's memory
_STATIC = Path(__file__).with_name("static")
_ICONS = (192, 512)  # pixels
_OURS = "service-worker.js"


def settings_for(options: CountOptions) -> tuple[Path, float | None]:
    """A study's model and threshold for phones, which run `net` whatever method it counts by."""
    usual = model_path(DEFAULT, options.release)
    if options.detector().model.method != DEFAULT:
        return usual, None
    return options.model or usual, options.threshold


def site_files(model: Path | None, threshold: float | None, can_pair: bool) -> dict[str, bytes]:
    """By name. Only a page that a study's server gives out `can_pair` with it."""
    described, weights = describe_model(model, threshold)
    own = (path for path in sorted(_STATIC.rglob("*")) if path.suffix in (".js", ".css"))
    files = {path.relative_to(_STATIC).as_posix(): path.read_bytes() for path in own}
    files |= {
        "index.html": _page(can_pair).encode(),
        "words.js": (LOCALES / "words.js").read_bytes(),
        "model.json": json.dumps(described).encode(),
        "weights.bin": weights,
        "manifest.json": json.dumps(_manifest()).encode(),
        **{f"icon-{size}.png": _icon(size) for size in _ICONS},
    }
    version = hashlib.sha256(b"".join(files.values())).hexdigest()[:12]
    listing = json.dumps({"version": version, "files": sorted(files.keys() - {_OURS})})
    return files | {_OURS: f"const SITE = {listing};\n".encode() + files[_OURS]}


def write_site(folder: Path, model: Path | None = None, threshold: float | None = None) -> int:
    """Returns its size in bytes. An earlier site in the folder is replaced, and nothing else."""
    files = site_files(model, threshold, can_pair=False)
    is_ours = (folder / _OURS).is_file() and (folder / "weights.bin").is_file()
    if not is_ours and (taken := [name for name in files if (folder / name).exists()]):
        raise UsageError(f"{folder}: already has a {taken[0]} of its own; choose another folder")
    # The service worker goes last, so that a phone never keeps half of a new site.
    for name in sorted(files, key=_OURS.__eq__):
        try:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise TussisError(f"{folder}: cannot be made: {describe(error)}") from error
        write_file(folder / name, files[name])
    return sum(map(len, files.values()))


def _page(can_pair: bool) -> str:
    templates = Environment(autoescape=True, undefined=StrictUndefined)
    return templates.from_string((_STATIC / "index.html").read_text("utf-8")).render(
        mark=mark,
        policy=POLICY,
        version=__version__,
        can_pair=can_pair,
        longest=LONGEST_FILE,
        rules=night_rules(),
        names={code: own_name(code) for code in languages()},
        words={code: for_scripts(code, "phone/") for code in languages()},
    )


def _manifest() -> dict[str, object]:
    icons = [{"src": f"icon-{n}.png", "sizes": f"{n}x{n}", "type": "image/png"} for n in _ICONS]
    return {
        "name": "Tussis",
        "short_name": "Tussis",
        "start_url": "./",
        "scope": "./",
        "display": "standalone",
        "background_color": "#0c151c",
        "theme_color": "#0c151c",
        "icons": icons,
    }


def _icon(size: int) -> bytes:
    """The bars of a cough's burst and fading. They keep clear of the edge, which phones cut."""
    image = Image.new("RGB", (1024, 1024), "#0b6299")
    for at, height in enumerate((70, 250, 150, 90, 45)):
        left = 272 + 104 * at
        box = left, 512 - height, left + 64, 512 + height
        ImageDraw.Draw(image).rounded_rectangle(box, 32, "white")
    image.resize((size, size), Image.Resampling.LANCZOS).save(content := io.BytesIO(), "PNG")
    return content.getvalue()
