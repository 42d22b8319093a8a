"""A training run's progress on disk: arrays and JSON, with no audio and nothing pickled."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch

from tussis.basics.formats.output import write_file
from tussis.errors import TussisError, describe


@dataclass(frozen=True)
class Checkpoint:
    """`run` is all that decides the result. Progress is only taken up by the same run."""

    path: Path
    run: Mapping[str, Any]

    def save(self, state: Mapping[str, Any]) -> None:
        """`state` is anything that JSON holds, with tensors at any depth."""
        arrays: dict[str, Any] = {}

        def set_aside(tensor: torch.Tensor) -> dict[str, str]:
            arrays[name := str(len(arrays))] = tensor.numpy()
            return {"tensor": name}

        text = json.dumps({"run": self.run, "state": state}, default=set_aside)
        archive = io.BytesIO()
        np.savez(archive, json=np.frombuffer(text.encode(), np.uint8), **arrays)
        write_file(self.path, archive.getvalue())

    def load(self) -> dict[str, Any]:
        try:
            with self.path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                saved = json.loads(
                    arrays["json"].tobytes(),
                    object_hook=lambda o: torch.tensor(arrays[o["tensor"]]) if "tensor" in o else o,
                )
        except OSError as error:
            raise TussisError(f"{self.path}: {describe(error)}") from error
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
            raise TussisError(f"{self.path}: not a checkpoint, or a damaged one") from error
        run = json.loads(json.dumps(self.run))
        if changed := [name for name in run if saved["run"].get(name) != run[name]]:
            raise TussisError(
                f"{self.path}: is from a run that differs in its {' and '.join(changed)}; "
                "repeat that run's command, or delete this file to start afresh"
            )
        return saved["state"]
