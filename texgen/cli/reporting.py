"""How the subcommands show progress and results."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

import texgen
from texgen.base.errors import TexgenError
from texgen.base.notices import ignore
from texgen.base.terminal import progress_bar
from texgen.base.watching import Watcher
from texgen.options.training import RunOptions

if TYPE_CHECKING:
    from texgen import Model


@contextmanager
def reported(label: str, options: RunOptions) -> Iterator[dict[str, Any]]:
    """The options as the keywords of a Python call, whose progress a bar then shows."""
    try:
        with progress_bar(label) as show:
            yield vars(options) | {"on_progress": lambda at: show(at.fraction, at.seconds_left)}
    except KeyboardInterrupt:
        raise Exit(130) from None


def shader_for_watcher() -> Callable[["Model"], None] | None:
    """An `on_model`, if a window watches this run."""
    if not (watcher := Watcher.found()):
        return None

    def write(model: "Model") -> None:
        if watcher.shader_request.exists():
            watcher.shader_request.rmdir()
            with suppress(TexgenError):  # training goes on unseen, and its end tells of any fault
                texgen.export(model, watcher.shader, force=True, on_notice=ignore)
                watcher.tell(has_shader=True)

    return write


def wrote_with_preview(output: Path) -> str:
    from texgen.models.saving import ModelOutput

    model = ModelOutput(output, {})
    return f"Wrote {output}" + f" and {model.preview}" * model.has_preview()


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, default=os.fspath))


def print_table(rows: dict[str, Any], as_json: bool = False) -> None:
    if as_json:
        return print_json(rows)
    print_columns({key.replace("_", " "): value for key, value in rows.items()})


def print_columns(rows: dict[str, Any]) -> None:
    width = max(map(len, rows))
    for key, value in rows.items():
        text = f"{value:.4g}" if isinstance(value, float) else value
        text = ", ".join(map(str, value)) or "none" if isinstance(value, list | tuple) else text
        print(f"{key:{width}}  {text}")
