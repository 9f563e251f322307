"""Writes a model, with the files that training keeps beside it."""

import math
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from PIL.Image import Image

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, read_bytes
from texgen.base.tensorfile import Unreadable
from texgen.controls.values import UNCHANGED, Controls
from texgen.images import image_bytes
from texgen.models.model import Model
from texgen.models.modelfile import FORMAT, load, model_bytes, read_content
from texgen.outputs import Files, Kind, Output
from texgen.outputs.manifest import Manifest, read_manifest

Record = dict[str, Any]
MARK_BYTES = 256  # a model names its format within these
# Two runs are on the same photo, or photos, if their records agree on any of these.
PHOTO_KEYS = ("file_digest", "photo_digest", "photos_digest")
PREVIOUS = ".previous.pt"
TRIAL_STEPS = 100  # a run that was told to stop sooner only tried something out


def save(model: Model, path: PathLike, *, force: bool = False) -> None:
    """Write a model file. Only with `force` does it replace a file of another kind."""
    ModelOutput(path, model.training, force=force, any_photo=True).resave(model)


def preview_path(output: PathLike) -> Path:
    """Where the preview of this model file is written."""
    return Path(output).with_suffix(".preview.png")


def checkpoint_path(output: Path) -> Path:
    """Training state is kept apart from the model."""
    return output.with_name(f"{output.name}.resume")


class ModelOutput(Output):
    """For a model, or a space, with this training record. It spares another photo's model."""

    def __init__(
        self,
        path: PathLike,
        record: Record,
        *,
        inputs: Iterable[PathLike | None] = (),
        force: bool = False,
        any_photo: bool = False,
    ) -> None:
        super().__init__(Path(path), _kind(record), inputs=inputs, force=force)
        self.record, self._any_photo = record, any_photo
        if not self.path.name:
            raise TexgenError(f"{path} is a folder. Give a file name for the output.")
        self.preview, self.checkpoint = preview_path(path), checkpoint_path(self.path)
        self.previous = self.path.with_name(self.path.name.removesuffix(".pt") + PREVIOUS)
        self.optional = {self.preview}

    def check(self, *companions: Path) -> None:
        """Without other `companions`, it has a preview."""
        super().check(*(companions or [self.preview]), self.checkpoint)
        if finished_record(self.path) is not None:
            super().check(self.previous)

    def files_of(self, model: Model, preview: Image | None = None) -> dict[Path, bytes]:
        """A model that has no controls but a width gets those of the one that it replaces."""
        if (own := model.controls.changes()).keys() <= {"width"}:
            model = model.shaped(saved_controls(self.path), **own)
        picture = {self.preview: image_bytes(self.preview, preview)} if preview else {}
        return {self.path: model_bytes(model)} | picture

    def write_new(self, files: Files) -> None:
        """The files of a run that has finished. The model that they replace is kept."""
        standing = finished_record(self.path)
        if standing is not None and not _outlasts(finished_record(self.previous), standing):
            earlier = read_bytes(self.path)
            files = files if earlier == files[self.path] else {self.previous: earlier, **files}
        self.write(files, keep=[self.previous], drop=[self.checkpoint])

    def update(self, files: Files) -> None:
        """All else stays."""
        self.write(files, keep=self.members())

    def resave(self, model: Model) -> None:
        self.update({self.path: model_bytes(model)})

    def has_preview(self) -> bool:
        return self.preview in read_manifest(self.path)

    def objection(self, path: Path) -> str | None:
        try:
            standing = _record(path)
        except Unreadable:
            if path.suffix.lower() == ".pt" and FORMAT.encode() in read_bytes(path, MARK_BYTES):
                return None  # a damaged model, and the advice for one is to train again
            standing = None
        if standing is None:
            return "exists, and is no texgen model"
        if _is_finished(standing) and not (self._any_photo or _same_photo(standing, self.record)):
            return f"is a finished model of another photo ({standing.get('photo', 'a folder')})"
        found = _kind(standing)
        return None if found == self.kind else f"is {found.name}, not {self.kind.name}"

    def is_own(self, path: Path, manifest: Manifest) -> bool:
        if path == self.checkpoint and path not in manifest:  # as when it moved with its model
            with suppress(Unreadable):
                return isinstance(state := read_content(path), dict) and "run" in state
        return super().is_own(path, manifest)


def saved_controls(path: Path) -> Controls:
    """Of the model that is there, if one is."""
    with suppress(TexgenError):
        return load(path).controls if path.is_file() else UNCHANGED
    return UNCHANGED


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


def _kind(record: Record) -> Kind:
    if "photos" in record:
        return Kind("a texture space")
    made_by = str(record.get("method"))
    return Kind(f"a {made_by}" if made_by in ("blend", "tile") else "a plain model")


def _is_finished(record: Record) -> bool:
    return record.get("finished") is not False


def _same_photo(standing: Record, new: Record) -> bool:
    """A blend, an import or a distilled model has no photo of its own."""
    keys = [key for key in PHOTO_KEYS if key in standing]
    return not keys or any(standing[key] == new.get(key) for key in keys)


def _outlasts(previous: Record | None, standing: Record) -> bool:
    """Or two trials in a row would cost the model that was trained before them."""

    def length(record: Record) -> float:
        is_brief = record.get("steps", TRIAL_STEPS) < TRIAL_STEPS
        was_told = any(x.startswith(("steps=", "seconds=")) for x in record.get("options", ()))
        return record["steps"] if is_brief and was_told else math.inf

    return previous is not None and length(previous) / 2 >= length(standing) < math.inf


def models_in(folder: Path) -> dict[Path, Path]:
    """Also in its subfolders, by their paths within it, without the suffix."""
    found = {path.relative_to(folder): path for path in sorted(folder.rglob("*.pt"))}
    visible = (name for name in found if not any(part.startswith(".") for part in name.parts))
    return {x.with_suffix(""): found[x] for x in visible if not x.name.endswith(PREVIOUS)}
