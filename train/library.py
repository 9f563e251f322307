"""Trains every material in a folder."""

import math
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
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
from texgen.train.runtime.batch import Run, in_processes, seats_for
from texgen.train.runtime.progress import Budget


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
    resumes. Long runs go side by side, on the cores or the GPUs.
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
    seats = seats_for(len(entries), asked.device)
    is_long = not asked.length or Budget(None).unless_given(asked).is_long
    # A surface takes less time than a process takes to start.
    is_batch = len(seats) > 1 and is_long and asked.method != "surface" and not asked.on_model
    waiting: dict[Path, tuple[str, Run]] = {}

    def ended(path: Path, place: str, error: TexgenError | None) -> None:
        if isinstance(error, MissingResource):
            raise error  # every other photo would fail alike
        if error:
            log.info(f"{place} Failed: {error}")
            report.failed[path] = str(error)
        else:
            report.trained.append(path)

    for number, entry in enumerate(entries, 1):
        path, place = output / f"{entry.name}.pt", f"[{number}/{len(entries)}]"
        try:
            if not (run := _run_for(entry, path, place, asked, since)):
                report.skipped.append(path)
            elif is_batch:
                waiting[path] = place, run
            else:
                run(asked)
                ended(path, place, None)
        except TexgenError as error:
            ended(path, place, error)
    paths, runs = list(waiting), list(waiting.values())
    with closing(in_processes(runs, seats, asked)) as outcomes:
        for index, failure in outcomes:
            ended(paths[index], runs[index][0], failure)
    report.trained.sort(key=[output / f"{entry.name}.pt" for entry in entries].index)
    start.remove()
    return report


def _run_for(entry: Entry, path: Path, place: str, asked: TrainOptions, since: float) -> Run | None:
    """None if its model is finished, and newer than `since`."""
    sources, standing = _sources(entry, asked), finished_record(path)
    if standing and path.stat().st_mtime_ns > since and _is_done(path, standing, sources, asked):
        log.info(f"{place} {path} is finished already.")
        return None
    log.info(f"{place} {path}, from {sources['albedo'].file.name}")
    report_unused(entry.pictures, sources, maps_used(asked))
    again = standing and not entry.is_photo and _is_same_material(standing, sources)
    return partial(run_options, sources=sources, output=path, any_photo=bool(again))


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
