"""The clinic's key file, and the column type that it encrypts."""

import base64
import hashlib
import os
from pathlib import Path
from weakref import WeakKeyDictionary

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from sqlalchemy import Dialect, LargeBinary, TypeDecorator

from flows.documents import marked_encoding
from flows.errors import ScreenerError

_KEY_BYTES, _ID_BYTES, _NONCE_BYTES = 32, 4, 12


class WrongKey(ScreenerError):
    pass


class Keyring:
    """The keys in a file, one to a line. The first encrypts; the others only open older data."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._keys = _read_keys(path)
        self._ciphers = {_id(key): AESGCM(key) for key in self._keys}
        self._current = _id(self._keys[0])

    @classmethod
    def create(cls, path: Path) -> "Keyring":
        _write_keys(path, [os.urandom(_KEY_BYTES)])
        return cls(path)

    def with_new_key(self) -> "Keyring":
        _write_keys(self.path, [os.urandom(_KEY_BYTES), *self._keys])
        return Keyring(self.path)

    def seal(self, text: str) -> bytes:
        nonce = os.urandom(_NONCE_BYTES)
        sealed = self._ciphers[self._current].encrypt(nonce, text.encode(errors="replace"), None)
        return self._current + nonce + sealed

    def unseal(self, stored: bytes) -> str:
        start = _ID_BYTES + _NONCE_BYTES
        try:
            cipher = self._ciphers[stored[:_ID_BYTES]]
            return cipher.decrypt(stored[_ID_BYTES:start], stored[start:], None).decode()
        except (KeyError, InvalidTag):
            raise WrongKey(
                f"{self.path} is not the key that this database was encrypted with. "
                "Put the right key file back."
            ) from None


KEYRINGS: WeakKeyDictionary[Dialect, Keyring] = WeakKeyDictionary()
"""Each engine has its own dialect, which is all that a column type is told about its database."""


class Sealed(TypeDecorator[str]):
    """Text that is stored encrypted with AES-256-GCM."""

    impl = LargeBinary
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> bytes | None:
        return None if value is None else KEYRINGS[dialect].seal(value)

    def process_result_value(self, value: bytes | None, dialect: Dialect) -> str | None:
        return None if value is None else KEYRINGS[dialect].unseal(value)


def _id(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()[:_ID_BYTES]


def _read_keys(path: Path) -> list[bytes]:
    try:
        content = path.read_bytes()
        lines = content.decode(marked_encoding(content) or "ascii").split()
        keys = [base64.urlsafe_b64decode(line) for line in lines]
    except OSError as error:
        raise ScreenerError(f"{path}: {error.strerror}.") from None
    except ValueError:
        keys = []
    if {len(key) for key in keys} != {_KEY_BYTES}:
        raise ScreenerError(
            f"{path} is not a key file, or is damaged. Put the right key file back."
        )
    return keys


def _write_keys(path: Path, keys: list[bytes]) -> None:
    """Replace the key file, or the file that it links to, and wait until it is on disk."""
    path = path.resolve()
    draft = path.with_name(f"{path.name}.new")
    with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.writelines(base64.urlsafe_b64encode(key) + b"\n" for key in keys)
        file.flush()
        os.fsync(file.fileno())
    if path.exists() and os.name == "posix" and os.geteuid() == 0:
        os.chown(draft, path.stat().st_uid, path.stat().st_gid)
    draft.replace(path)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        os.fsync(folder)
        os.close(folder)
