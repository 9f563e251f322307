"""Trains every material in a folder."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from texgen.base.errors import MissingResource, TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import Listener, ignore, log, notices_to, notify, relays_notices
from texgen.maps.choosing import choose_maps, report_unused
from texgen.maps.sources import Source, Sources
from texgen.models.saving import Record, checkpoint_path, finished_record
from texgen.outputs import Kind, Output
from texgen.train.fitting.options import Options
from texgen.train.fitting.plan import Plan
from texgen.train.photos.collection import Entry, find_entries
from texgen.train.photos.exemplar import exemplar_digest, file_digest, map_digests
from texgen.train.run import checked_plan, run_plan
from texgen.train.runtime.options import Progress

OPTION_KEYS = ("method", "preset", "seed", "crop", "flatten", "options")  # of a training record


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
    """Write a model into the folder `output` for each photo and each material in `folder`.

    The options are those of `train`, except `maps`. It goes on past a bad file, and without `force`
    it skips the finished models whose maps and options are unchanged. After Ctrl-C the same call
    resumes.
    """
    plan, output = checked_plan(Options.of(on_progress=on_progress, **options)), Path(output)
    entries, report = find_entries(Path(folder), output), LibraryReport()
    if not entries:
        raise TexgenError(f"{folder} has no pictures. Give a folder of photos.")
    # A forced run leaves this until its end, so that as it resumes it skips what it has made.
    start = Output(output / ".texgen-library.resume", Kind("a mark"))
    start.check()
    if plan.options.run.force and not start.path.exists():
        start.write({start.path: b""})
    since = start.path.stat().st_mtime_ns if plan.options.run.force else -math.inf
    for number, entry in enumerate(entries, 1):
        path, place = output / f"{entry.name}.pt", f"[{number}/{len(entries)}]"
        try:
            sources, standing = _sources(entry, plan), finished_record(path)
            if (
                standing
                and path.stat().st_mtime_ns > since
                and _is_done(path, standing, sources, plan)
            ):
                log.info(f"{place} {path} is finished already.")
                report.skipped.append(path)
                continue
            log.info(f"{place} {path}, from {sources['albedo'].file.name}")
            report_unused(entry.pictures, sources, plan.maps)
            again = standing and not entry.is_photo and _is_same_material(standing, sources)
            run_plan(plan, sources, path, any_photo=bool(again))
            report.trained.append(path)
        except MissingResource:
            raise  # every other photo would fail alike
        except TexgenError as error:
            log.info(f"{place} Failed: {error}")
            report.failed[path] = str(error)
    start.remove()
    return report


def _sources(entry: Entry, plan: Plan) -> Sources:
    if entry.problem:
        raise TexgenError(entry.problem)
    if entry.is_photo:
        return {"albedo": Source(entry.pictures[0])}
    return choose_maps(entry.pictures, {}, plan.maps)


def _is_done(path: Path, standing: Record, sources: Sources, plan: Plan) -> bool:
    if checkpoint_path(path).exists():
        return False
    asked = plan.options.record
    if any((standing.get(key) or None) != (asked.get(key) or None) for key in OPTION_KEYS):
        return False
    if standing.get("file_digest") != file_digest(sources["albedo"].file):
        return False
    if len(plan.maps) == 1:
        return True
    if "maps" in standing:
        return standing["maps"] == map_digests(sources)
    if len(sources) == 1:
        return True
    with notices_to(ignore):  # it was trained on colour alone, or by a release that listed no maps
        exemplar, material = plan.read(sources)
    return bool(material) and exemplar_digest(exemplar) == standing.get("photo_digest")


def _is_same_material(standing: Record, sources: Sources) -> bool:
    """Its colour map has the same name, or one of its maps is unchanged."""
    earlier = standing.get("maps")
    shared = isinstance(earlier, list) and any(one in earlier for one in map_digests(sources))
    return shared or standing.get("photo") == sources["albedo"].file.name
