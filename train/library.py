"""Trains every material in a folder."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from texgen.base.errors import MissingResource, TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import Listener, log, notify, relays_notices
from texgen.maps.choosing import choose_maps, report_unused
from texgen.maps.sources import Source, Sources
from texgen.models.saving import Record, checkpoint_path, finished_record
from texgen.options.training import TrainOptions
from texgen.outputs import Kind, Output
from texgen.train.photos.collection import Entry, find_entries
from texgen.train.photos.exemplar import file_digest, map_digests
from texgen.train.run import checked, maps_used, run_options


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
    on_notice: Listener = notify,
    **keywords: Any,
) -> LibraryReport:
    """Write a model into the folder `output` for each photo and each material in `folder`.

    The options are those of `train`, except `maps`. It goes on past a bad file, and without `force`
    it skips the finished models whose maps and options are unchanged. After Ctrl-C the same call
    resumes.
    """
    asked, output = checked(TrainOptions(**keywords)), Path(output)
    if asked.given_maps:
        raise TexgenError("A library's maps are found by their names. Leave out the options.")
    entries, report = find_entries(Path(folder), output), LibraryReport()
    if not entries:
        raise TexgenError(f"{folder} has no pictures. Give a folder of photos.")
    # A forced run leaves this until its end, so that as it resumes it skips what it has made.
    start = Output(output / ".texgen-library.resume", Kind("a mark"))
    start.check()
    if asked.force and not start.path.exists():
        start.write({start.path: b""})
    since = start.path.stat().st_mtime_ns if asked.force else -math.inf
    for number, entry in enumerate(entries, 1):
        path, place = output / f"{entry.name}.pt", f"[{number}/{len(entries)}]"
        try:
            sources, standing = _sources(entry, asked), finished_record(path)
            if (
                standing
                and path.stat().st_mtime_ns > since
                and _is_done(path, standing, sources, asked)
            ):
                log.info(f"{place} {path} is finished already.")
                report.skipped.append(path)
                continue
            log.info(f"{place} {path}, from {sources['albedo'].file.name}")
            report_unused(entry.pictures, sources, maps_used(asked))
            again = standing and not entry.is_photo and _is_same_material(standing, sources)
            run_options(asked, sources, path, any_photo=bool(again))
            report.trained.append(path)
        except MissingResource:
            raise  # every other photo would fail alike
        except TexgenError as error:
            log.info(f"{place} Failed: {error}")
            report.failed[path] = str(error)
    start.remove()
    return report


def _sources(entry: Entry, asked: TrainOptions) -> Sources:
    if entry.problem:
        raise TexgenError(entry.problem)
    if entry.is_photo:
        return {"albedo": Source(entry.pictures[0])}
    return choose_maps(entry.pictures, {}, maps_used(asked))


def _is_done(path: Path, standing: Record, sources: Sources, asked: TrainOptions) -> bool:
    wanted = asked.record | {"file_digest": file_digest(sources["albedo"].file)}
    wanted["maps"] = map_digests(sources) if len(sources) > 1 else None
    if asked.method == "auto":  # which the options hold
        del wanted["method"]
    same = all((standing.get(key) or None) == (x or None) for key, x in wanted.items())
    return same and not checkpoint_path(path).exists()


def _is_same_material(standing: Record, sources: Sources) -> bool:
    """Its colour map has the same name, or one of its maps is unchanged."""
    earlier = standing.get("maps")
    shared = isinstance(earlier, list) and any(one in earlier for one in map_digests(sources))
    return shared or standing.get("photo") == sources["albedo"].file.name
