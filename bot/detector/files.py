"""Getting the models' files. They are fetched once, and no patient's text goes the other way."""

import hashlib
import os
import shutil
from contextlib import suppress
from pathlib import Path

from bot.detector.models import Model
from flows.errors import ScreenerError

_QUIETLY = {"DISABLE_PROGRESS_BARS": "1", "DISABLE_TELEMETRY": "1", "VERBOSITY": "error"}


def find(model: Model, folder: Path) -> list[Path]:
    """The tokenizer and the weights in a clinic's own folder, or in the model's folder there."""
    for place in (folder / model.name, folder / model.repository.partition("/")[2], folder):
        if all(_is_sound(place / name, digest) for name, digest in model.digests.items()):
            return [place / name for name in model.digests]
    raise ScreenerError(
        f"{folder / model.name} should have {' and '.join(model.digests)} from {model.repository}. "
        "They are missing or damaged, or are of another version."
    )


def fetch(model: Model, keep_in: Path | None = None) -> list[Path]:
    """The tokenizer and the weights, from Hugging Face unless `keep_in` has sound copies.

    Keeping them beside the settings means that every user, and the service, finds the same ones.
    """
    paths = []
    for name, digest in model.digests.items():
        kept = keep_in / model.name / name if keep_in else None
        if kept and _is_sound(kept, digest):
            paths.append(kept)
        else:
            cached = _download(model, name, digest)
            paths.append(_keep(cached, kept) if kept else cached)
    return paths


def _download(model: Model, name: str, digest: str) -> Path:
    """The file from Hugging Face's cache, which is filled again if its copy is damaged."""
    for setting, value in _QUIETLY.items():
        os.environ.setdefault(f"HF_HUB_{setting}", value)
    from huggingface_hub import hf_hub_download

    for is_fresh in (False, True):
        with suppress(Exception):  # Its errors come from several libraries, and share no base.
            path = hf_hub_download(
                model.repository, name, local_files_only=not is_fresh, force_download=is_fresh
            )
            if _is_sound(Path(path), digest):
                return Path(path)
    raise ScreenerError(f"No sound copy of {model.repository} could be fetched from Hugging Face.")


def _keep(cached: Path, kept: Path) -> Path:
    """Link or copy the file into place. If that can't be done, the cache's copy will serve."""
    draft = kept.with_name(f"{kept.name}.{os.getpid()}")
    try:
        kept.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.hardlink_to(cached.resolve())
        except OSError:
            shutil.copyfile(cached, draft)
        return draft.replace(kept)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return cached


def _is_sound(path: Path, digest: str) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == digest
    return False
