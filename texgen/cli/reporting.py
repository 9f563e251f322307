"""How the subcommands show progress and results."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

from texgen.base.terminal import progress_bar

if TYPE_CHECKING:
    from texgen.train import Progress


@contextmanager
def training_progress(label: str) -> Iterator[Callable[["Progress"], None]]:
    try:
        with progress_bar(label) as show:
            yield lambda progress: show(progress.fraction, progress.seconds_left)
    except KeyboardInterrupt:
        raise Exit(130) from None


def wrote_with_preview(output: Path) -> str:
    from texgen.train import preview_path

    return f"Wrote {output} and {preview_path(output)}"


def print_table(rows: dict[str, Any], as_json: bool = False) -> None:
    if as_json:
        print(json.dumps(rows, indent=2))
        return
    width = max(map(len, rows))
    for key, value in rows.items():
        text = f"{value:.4g}" if isinstance(value, float) else value
        text = ", ".join(map(str, value)) or "none" if isinstance(value, list) else text
        print(f"{key.replace('_', ' '):{width}}  {text}")
