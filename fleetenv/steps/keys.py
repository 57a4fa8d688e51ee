"""The keys by which work that is already done is known again."""

import hashlib
import json
import secrets
from functools import cache
from pathlib import Path

from fleetenv.ingest.tables.files import is_query
from fleetenv.store.disk import file_hash


def content_key(path: Path, sha: str) -> str:
    """What identifies a source's content. A query's answer may be new every time."""
    return secrets.token_hex() if is_query(path) else sha


def digest(*inputs: object) -> str:
    """A hash of some JSON values and of this program, so that an upgrade reruns every step."""
    return hashlib.sha256(json.dumps([_program_hash(), inputs]).encode()).hexdigest()


@cache
def _program_hash() -> list[str]:
    files = sorted(Path(__file__).parents[1].rglob("*"))
    return [file_hash(path) for path in files if path.suffix in (".py", ".html", ".css", ".js")]
