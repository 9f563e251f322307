"""A static page of live shaders, with a page of its own for each."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from texgen.base.errors import TexgenError
from texgen.base.notices import log
from texgen.exporting.exporter import named_mesh, request_for
from texgen.models.library import bundled_models
from texgen.models.modelfile import load
from texgen.models.saving import models_in
from texgen.outputs import Output, Unnamed, shader_kind
from texgen.shading.templates import render
from texgen.targets.web import page_parts, stage_parts

PAGES = "textures"


class Entry(NamedTuple):
    title: str
    path: Path
    description: str = ""
    credit: str = ""


def write_gallery(
    folder: Path | None,
    output: Path,
    mesh: Path | None,
    on_progress: Callable[[float], None],
    force: bool,
) -> Path:
    """A model that no page can show is left out, with a notice."""
    index, entries, meshes = output / "index.html", _entries(folder), named_mesh(mesh)
    staged = stage_parts(meshes)
    site = Output(Unnamed(index), shader_kind(".html"), force=force)
    site.check()
    cards, pages = list[dict[str, Any]](), dict[Path, bytes]()
    for number, entry in enumerate(entries, 1):
        try:
            request = request_for(load(entry.path), "html", "texgen", index)
        except TexgenError as error:
            log.warning(f"Leaving out {entry.title}: {error}")
            continue
        link = _free_name(entry.title, {card["link"] for card in cards})
        parts = page_parts(request)
        pages[output / link] = request.render("targets/html.html", **parts, **staged).encode()
        drawn = parts | {"controls": request.shaping.live}
        cards.append(entry._asdict() | {"link": link, "drawn": drawn})
        on_progress(number / len(entries))
    if not cards:
        raise TexgenError(
            f"{folder} has no model that a page can show. Make some with `texgen train`."
        )
    title = folder.resolve().name if folder else "The bundled materials"
    text = render("pages/gallery", title=title, cards=cards, **staged)
    site.write(pages | {index: text.encode(errors="replace")})
    return index


def _entries(folder: Path | None) -> list[Entry]:
    if folder is None:
        return [Entry(one.name, one.path, one.description, one.credit) for one in bundled_models()]
    if not folder.is_dir():
        raise TexgenError(f"{folder} is no folder. Give one that holds models, or leave it out.")
    return [Entry(name.as_posix(), path) for name, path in models_in(folder).items()]


def _free_name(title: str, taken: set[str]) -> str:
    """Safe in an address, and on a disk that ignores case."""
    stem = re.sub(r"[^a-z0-9_]+", "-", title.lower())[:80].strip("-") or "texture"
    names = (f"{PAGES}/{stem}{f'-{n}' * (n > 1)}.html" for n in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
