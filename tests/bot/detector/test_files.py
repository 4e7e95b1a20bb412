import hashlib

import huggingface_hub
import pytest

from bot.detector import files
from bot.detector.models import Model
from flows.errors import ScreenerError

CONTENT = {"tokenizer.json": b"{}", "model.safetensors": b"weights"}
MODEL = Model("tiny", "made-up/tiny-v1", *(hashlib.sha256(c).hexdigest() for c in CONTENT.values()))


@pytest.fixture
def hub(tmp_path, monkeypatch):
    """What Hugging Face would serve, by name, behind a cache that trusts whatever it holds."""
    served = dict(CONTENT)

    def download(repository, name, *, local_files_only, force_download):
        cached = tmp_path / name
        if force_download:
            cached.unlink(missing_ok=True)
            cached.write_bytes(served[name])
        return cached

    monkeypatch.setattr(huggingface_hub, "hf_hub_download", download)
    return served


def contents(paths):
    return {path.name: path.read_bytes() for path in paths}


def test_a_damaged_copy_is_fetched_again(hub, tmp_path):
    *_, weights = files.fetch(MODEL, tmp_path / "models")
    weights.write_bytes(b"weig")
    (tmp_path / "model.safetensors").write_bytes(b"weig")
    assert contents(files.fetch(MODEL, tmp_path / "models")) == CONTENT


def test_what_one_user_fetched_serves_another_who_has_no_cache(hub, tmp_path):
    files.fetch(MODEL, tmp_path / "models")
    hub.clear()
    for name in CONTENT:
        (tmp_path / name).unlink()
    assert contents(files.fetch(MODEL, tmp_path / "models")) == CONTENT


def test_a_later_version_is_refused(hub):
    hub["model.safetensors"] = b"newer weights"
    with pytest.raises(ScreenerError, match="No sound copy of made-up/tiny-v1"):
        files.fetch(MODEL)


@pytest.mark.parametrize("inside", ["", "tiny", "tiny-v1"])
def test_a_clinics_own_folder_holds_one_model_or_a_folder_for_each(tmp_path, inside):
    (tmp_path / inside).mkdir(exist_ok=True)
    for name, content in CONTENT.items():
        (tmp_path / inside / name).write_bytes(content)
    assert contents(files.find(MODEL, tmp_path)) == CONTENT
    (tmp_path / inside / "tokenizer.json").write_text("[]")
    with pytest.raises(ScreenerError, match="another version"):
        files.find(MODEL, tmp_path)
