"""Runs a command's work on one model, or on each in a folder."""

from collections.abc import Callable
from pathlib import Path

import texgen
from texgen.base.errors import TexgenError
from texgen.base.notices import notify
from texgen.cli.reporting import print_json


def write_each(
    model: str, work: Callable[["texgen.Model", Path | None], list[Path]], as_json: bool
) -> None:
    """`work` also gets a model's path within the folder, without its suffix.

    One that fails does not stop the others.
    """
    files, failed = list[Path](), dict[str, str]()
    for name, path in _models(model).items():
        try:
            written = work(texgen.load(path), name)
        except TexgenError as error:
            if name is None:
                raise
            failed[name.as_posix()] = str(error)
            notify(f"Leaving out {name.as_posix()}: {error}")
            continue
        files += written
        if not as_json:
            folded = (x if x.parent == written[0].parent else x.parent for x in written)
            print(*(f"Wrote {x}" for x in dict.fromkeys(folded)), sep="\n")
    if as_json:
        print_json({"files": files, "failed": failed})
    if failed:
        raise TexgenError(f"{len(failed)} failed, as said above: {', '.join(failed)}.")


def _models(model: str) -> dict[Path | None, Path | str]:
    from texgen.models.saving import models_in

    # A folder with no model in it does not hide a bundled model of its name.
    found = models_in(Path(model)) if Path(model).is_dir() else {}
    return dict(found.items()) if found else {None: model}
