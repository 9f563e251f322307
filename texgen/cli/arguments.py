"""The arguments and flags that several subcommands take."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def output(meaning: str) -> Any:
    return Option("--output", "-o", help=meaning)


ModelArgument = Annotated[str, Argument(help="A model file, or a name from `texgen list`.")]
ModelsArgument = Annotated[
    str, Argument(help="A model file, a name from `texgen list`, or a folder of models.")
]
PageMesh = Annotated[Path | None, Option(help="A file or a built-in shape for a page to show.")]
PhotoArgument = Annotated[Path, Argument(help="An evenly lit, head-on photo of the material.")]
ModelOutput = Annotated[Path, output("The model file to write.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
