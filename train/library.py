"""Trains every material in a folder."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from texgen.base.errors import MissingResource, TexgenError
from texgen.base.files import PathLike, check_output
from texgen.base.notices import Listener, ignore, log, notify, relays_notices
from texgen.maps.names import sorted_maps
from texgen.models.overwriting import finished_record
from texgen.train.fitting.options import Options
from texgen.train.photos.collection import Entry, find_entries
from texgen.train.photos.exemplar import file_digest
from texgen.train.run import checked_plan, run_plan
from texgen.train.runtime.loop import checkpoint_path
from texgen.train.runtime.options import Progress


@dataclass(frozen=True)
class LibraryReport:
    """By the path of each model."""

    trained: list[Path] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)
    failed: dict[Path, str] = field(default_factory=dict)  # with the message


@relays_notices
def train_library(
    folder: PathLike,
    output: PathLike,
    *,
    on_progress: Callable[[Progress], None] = ignore,
    on_notice: Listener = notify,
    **options: Any,
) -> LibraryReport:
    """Write a model into the folder `output` for each photo and each stack of maps in `folder`.

    The options are those of `train`, except `maps`. It goes on past a bad file, and without `force`
    it skips the finished models. After Ctrl-C the same call resumes.
    """
    plan, output = checked_plan(Options.of(on_progress=on_progress, **options)), Path(output)
    entries, report = find_entries(Path(folder), output), LibraryReport()
    if not entries:
        raise TexgenError(f"{folder} has no pictures. Give a folder of photos.")
    check_output(output / "model")
    for number, entry in enumerate(entries, 1):
        path, place = output / f"{entry.name}.pt", f"[{number}/{len(entries)}]"
        try:
            files = _files(entry, plan.learns_stacks)
            if not plan.options.run.force and _is_done(path, files):
                log.info(f"{place} {path} is finished already.")
                report.skipped.append(path)
                continue
            log.info(f"{place} {path}, from {', '.join(file.name for file in files.values())}")
            run_plan(plan, files, path)
            report.trained.append(path)
        except MissingResource:
            raise  # every other photo would fail alike
        except TexgenError as error:
            log.info(f"{place} Failed: {error}")
            report.failed[path] = str(error)
    return report


def _files(entry: Entry, learns_stacks: bool) -> dict[str, Path]:
    others = [picture for picture in entry.pictures if picture != entry.plain]
    files = ({"albedo": entry.plain} if entry.plain else {}) | sorted_maps(others, set())
    if "albedo" not in files:
        raise TexgenError(f"{others[0]} has no albedo beside it. Add one, named like it.")
    return files if learns_stacks else {"albedo": files["albedo"]}


def _is_done(path: Path, files: dict[str, Path]) -> bool:
    record = finished_record(path)
    if record is None or checkpoint_path(path).exists():
        return False
    return record.get("file_digest") == file_digest(files["albedo"])
