"""Uploads that wait for another try. They are no records yet, so they stay out of the database, which never forgets."""

import hashlib
import time
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from django.conf import settings

# Well beyond a login, which is all that can name such a file.
KEPT_SECONDS = 2 * 24 * 3600


def _folder() -> Path:
    return Path(settings.DATA_DIR) / "uploads"


def put(data: bytes) -> str:
    """Gives the file's SHA-256, and clears away the files that nobody has come back for."""
    _folder().mkdir(mode=0o700, exist_ok=True)
    for path in _folder().iterdir():
        with suppress(FileNotFoundError):  # Another request may be clearing too.
            if path.stat().st_mtime < time.time() - KEPT_SECONDS:
                path.unlink()
    sha256, partial = hashlib.sha256(data).hexdigest(), _folder() / f"{uuid4()}.partial"
    partial.write_bytes(data)
    partial.replace(_folder() / sha256)
    return sha256


def get(sha256: str) -> bytes | None:
    """None if it is gone, or if a crash has cut it short."""
    path = _folder() / sha256
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return None
    path.touch()
    return data if hashlib.sha256(data).hexdigest() == sha256 else None
