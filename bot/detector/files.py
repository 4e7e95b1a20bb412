"""The language model's files. They are fetched once, and no patient's text goes the other way."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from flows.errors import ScreenerError

REPOSITORY = "sentence-transformers/all-MiniLM-L6-v2"
_DIGESTS = {
    "tokenizer.json": "be50c3628f2bf5bb5e3a7f17b1f74611b2561a3a27eeab05e5aa30f411572037",
    "model.safetensors": "53aa51172d142c89d9012cce15ae4d6cc0ca6895895114379cacb4fab128d9db",
}
"""Our own weights fit these exact files, and no later version of them."""
_QUIETLY = {"DISABLE_PROGRESS_BARS": "1", "DISABLE_TELEMETRY": "1", "VERBOSITY": "error"}


def fetch(folder: Path | None = None) -> list[Path]:
    """The tokenizer and the model, from `folder` or else from Hugging Face."""
    paths = [folder / name if folder else _download(name) for name in _DIGESTS]
    for path in paths:
        try:
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise ScreenerError(f"{path}: {error.strerror}.") from None
        if digest != _DIGESTS[path.name]:
            raise ScreenerError(f"{path} is damaged, or is another version of {REPOSITORY}.")
    return paths


def _download(name: str) -> Path:
    for setting, value in _QUIETLY.items():
        os.environ.setdefault(f"HF_HUB_{setting}", value)
    from huggingface_hub import hf_hub_download

    for offline in (True, False):
        with suppress(Exception):  # Its errors come from several libraries, and share no base.
            return Path(hf_hub_download(REPOSITORY, name, local_files_only=offline))
    raise ScreenerError(f"{REPOSITORY} couldn't be fetched from Hugging Face.")
