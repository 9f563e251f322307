"""The hidden file that lists what texgen wrote for an output, with a digest of each."""

import json
import os
from pathlib import Path

from texgen.base.errors import DAMAGE
from texgen.base.files import blocks, digest_of
from texgen.outputs.disk import hidden_name

# A file has two digests only while a set is landing, so that a kill then orphans none.
Manifest = dict[Path, list[str]]


def manifest_path(output: Path) -> Path:
    return output.with_name(f"{hidden_name(output)}.json")


def read_manifest(output: Path) -> Manifest:
    """It may have come with a download, so it counts for nothing outside its own folder."""
    try:
        files = json.loads(manifest_path(output).read_bytes())[output.name]
        listed = {output.parent / name: list(digests) for name, digests in files.items()}
        home = output.parent.resolve()
        return {path: x for path, x in listed.items() if path.parent.resolve().is_relative_to(home)}
    except (OSError, *DAMAGE):
        return {}


def manifest_bytes(output: Path, manifest: Manifest) -> bytes:
    files = {Path(os.path.relpath(x, output.parent)).as_posix(): manifest[x] for x in manifest}
    return json.dumps({output.name: files}, indent=1, sort_keys=True).encode()


def content_digest(path: Path) -> str:
    """Without carriage returns, which Git adds on Windows."""
    return digest_of(block.replace(b"\r", b"") for block in blocks(path))
