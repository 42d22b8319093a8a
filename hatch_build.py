"""Makes the README's links and picture work in the package's description."""

import os
import re
from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface


class Description(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        """They lead to `TUSSIS_FILES_URL`, or else to the copies beside it in the wheel."""
        base = os.environ.get("TUSSIS_FILES_URL", "extra_metadata").rstrip("/")
        text = Path(self.root, "README.md").read_text("utf-8")
        text = re.sub(r"\]\((?!#|\w+://)", f"]({base}/", text)
        metadata["readme"] = {"content-type": "text/markdown", "text": text}
