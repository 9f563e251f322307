"""Keeps a finished model from being replaced by mistake."""

from pathlib import Path
from typing import Any

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, check_output, read_bytes
from texgen.base.tensorfile import Unreadable
from texgen.models.modelfile import FORMAT, read_content

Record = dict[str, Any]
MARK_BYTES = 256  # a model names its format within these
# Two runs are on the same photo, or photos, if their records agree on any of these.
PHOTO_KEYS = ("file_digest", "photo_digest", "photos_digest")


def check_model_output(
    path: PathLike, record: Record, force: bool, *inputs: PathLike | None
) -> None:
    """Fail unless a model with this training record may be written there."""
    path = Path(path)
    check_output(path, *inputs)
    if force or not path.exists() or not path.stat().st_size:
        return
    try:
        standing = _record(path)
    except Unreadable:
        if path.suffix.lower() == ".pt" and FORMAT.encode() in read_bytes(path, MARK_BYTES):
            return  # a damaged model, and the advice for one is to train again
        standing = None
    if standing is None:
        problem = "exists, and is no texgen model"
    elif _is_finished(standing) and not _same_photo(standing, record):
        problem = f"is a finished model of another photo ({standing.get('photo', 'a folder')})"
    else:
        return
    raise TexgenError(f"{path} {problem}. Choose another name, or replace it with --force.")


def standing_record(path: Path) -> Record | None:
    """The training record, if a model is there."""
    try:
        return _record(path)
    except TexgenError:
        return None


def finished_record(path: Path) -> Record | None:
    """The training record, if a finished model is there."""
    record = standing_record(path)
    return record if record is not None and _is_finished(record) else None


def _record(path: Path) -> Record | None:
    content = read_content(path)
    known = isinstance(content, dict) and content.get("format") == FORMAT
    return content["training"] if known and isinstance(content.get("training"), dict) else None


def _is_finished(record: Record) -> bool:
    return record.get("finished") is not False


def _same_photo(standing: Record, new: Record) -> bool:
    """A blend, an import or a distilled model has no photo, and is quickly made again."""
    keys = [key for key in PHOTO_KEYS if key in standing]
    return not keys or any(standing[key] == new.get(key) for key in keys)
