"""The subcommands that check or describe a model."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import texgen
from texgen.base.notices import notify
from texgen.cli.arguments import Json, ModelArgument
from texgen.cli.reporting import print_columns, print_json, print_table
from texgen.models.library import bundled_spaces
from texgen.options.training import Force, Weights


def verify(
    model: ModelArgument,
    shader: Annotated[Path | None, Option(help="A GLSL file. [default: a fresh export]")] = None,
    as_json: Json = False,
) -> None:
    """Run the shader against PyTorch. Exits with 1 on a mismatch."""
    parity = texgen.verify(texgen.load(model), shader)
    rows = {
        "renderer": parity.renderer,
        "within 1/255": f"{parity.share_within_one_level:.3%} of {parity.points} points",
        "mean error": f"{parity.mean_error:.4f}/255",
        "max error": f"{parity.max_error:.4f}/255",
        "result": "PASS" if parity.passed else "FAIL: 99.9% must be within 1/255",
    }
    print_table(asdict(parity) | {"passed": parity.passed} if as_json else rows, as_json)
    raise Exit(0 if parity.passed else 1)


def evaluate(
    model: ModelArgument,
    exemplar: Annotated[Path, Option(help="The photo that it was trained on.")],
    sheet: Annotated[
        Path | None, Option("--sheet", "-o", help="The comparison. [default: MODEL.eval.png]")
    ] = None,
    slices: Annotated[int, Option(help="How many to score, each under its own seed.")] = 8,
    weights: Weights = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Score a model against its photo, and write a comparison sheet."""
    from texgen import train as training
    from texgen.outputs import Unnamed

    loaded, path = texgen.load(model), sheet or Unnamed(Path(model).with_suffix(".eval.png"))
    scores = training.evaluate(
        loaded, exemplar, slices=slices, sheet=path, weights=weights, force=force
    )
    print_table(asdict(scores), as_json)
    notify(f"Wrote {Path(path)}")


def info(model: ModelArgument, as_json: Json = False) -> None:
    """Describe a model or a space."""
    from texgen.models.modelfile import is_space

    if is_space(model):
        from texgen.train.spaces.space import load_space

        print_table(load_space(model).info(), as_json)
    else:
        print_table(texgen.load(model).info(), as_json)


def list_models(as_json: Json = False) -> None:
    """List the bundled models and spaces."""
    if as_json:
        kinds = {"models": texgen.bundled_models(), "spaces": bundled_spaces()}
        return print_json({kind: list(map(asdict, found)) for kind, found in kinds.items()})
    bundled = texgen.bundled_models() + bundled_spaces()
    print_columns({entry.name: f"{entry.description} ({entry.credit})" for entry in bundled})
