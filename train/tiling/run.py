"""From a material's maps, or from a tile model, to folders of tiles."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch

from texgen.base.checks import check_choice, check_range, check_seed
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, existing_file
from texgen.base.networks import seeded
from texgen.base.notices import notify
from texgen.maps.stacks import map_files
from texgen.models.model import Model
from texgen.models.modelfile import load, opened, save, training_record
from texgen.samplers.tiled import TileSampler
from texgen.train.backbones.features import FEATURE_NETWORKS, load_features
from texgen.train.photos import framing
from texgen.train.photos.exemplar import DEFAULT_RESOLUTION, photo_record, read_maps, reduced_size
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.loop import Job, Progress
from texgen.train.runtime.team import Team
from texgen.train.tiling.folders import MODEL, checked_folders, write_pictures
from texgen.train.tiling.maker import Maker
from texgen.train.tiling.presets import PRESETS
from texgen.train.tiling.recipe import TileRecipe
from texgen.train.tiling.seams.crops import Crop, Span
from texgen.train.tiling.search import Choice, Search

MAX_COUNT = 64


def tile(
    source: PathLike,
    output: PathLike,
    *,
    maps: Mapping[str, PathLike] | None = None,
    count: int = 1,
    preset: str = "default",
    steps: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    resolution: int = DEFAULT_RESOLUTION,
    crop: framing.Crop = None,
    flatten: bool = False,
    device: str = "auto",
    weights: PathLike | None = None,
    features: str | None = None,
    force: bool = False,
    on_progress: Callable[[Progress], None] = lambda progress: None,
    on_notice: Callable[[str], None] = notify,
) -> list[Path]:
    """Write `count` seamless tiles, and return their folders: `output`, `output/2` and so on.

    `source` is an albedo or a folder of maps, and `maps` adds others by name. Given a `tile.pt`,
    it makes further tiles without training. The rest works as in `train`.
    """
    check_range("count", count, 1, MAX_COUNT)
    check_choice("preset", preset, PRESETS)
    seed, team, chosen = check_seed(seed), Team(pick_device(device)), PRESETS[preset]
    frame = framing.Framing(crop, flatten)
    if Path(source).suffix.lower() == ".pt":
        training = (maps or None, preset, steps, seconds, resolution, weights, features)
        if (
            training != (None, "default", None, None, DEFAULT_RESOLUTION, None, None)
            or frame.record
        ):
            raise TexgenError(f"{source} is trained. It takes only --count, --seed and --device.")
        return _more_tiles(Path(source), output, count, seed, team.device, force, on_notice)
    if features and preset != "paper":
        raise TexgenError("--features is for --preset paper.")
    check_choice("feature network", features or "vgg19", FEATURE_NETWORKS)
    features = features or chosen.features
    budget = chosen.budget.chosen(steps, seconds)
    files = map_files(source, maps or {}, on_notice)
    stack = read_maps(files, on_notice, chosen.least_side, frame)
    width, height = reduced_size(stack.size[::-1], resolution, chosen.least_side)
    record = {"method": "tile", "preset": preset, "features": features, "seed": seed}
    record |= photo_record(next(iter(files.values())), stack.digest, frame)
    folders = checked_folders(output, count, stack.maps, record, force, [*files.values(), weights])
    if (height, width) != stack.size and not chosen.skips:
        on_notice(f"Reducing the maps to {width}x{height}. --resolution changes that.")
    if stack.convention == "directx":
        on_notice(
            f"{files['normal']} has DirectX normals, with green down, and they stay so. "
            "If that is wrong, end its name in normal_gl."
        )

    with seeded(seed):
        maker = Maker.untrained(stack, (height, width), chosen.width, chosen.skips, team.device)
    recipe = TileRecipe(maker, chosen, load_features(features, weights, team.device), seed)
    path, options = folders[0] / MODEL, {"size": maker.size}
    writer = _Writer(Search(maker, seed), folders, [], on_notice)
    job = Job(path, budget, record, options, team, on_progress, on_notice)
    job.run(recipe, writer.save_models, writer.write_pictures)
    return folders


@dataclass
class _Writer:
    search: Search
    folders: list[Path]
    taken: list[Crop]  # by earlier tiles
    on_notice: Callable[[str], None]
    saved: int = 0

    def save_models(self, record: dict[str, Any], searches: bool | None = None) -> None:
        """A run that is still going saves one tile, without a search."""
        searches = record["finished"] if searches is None else searches
        choices: list[Choice] = []
        taken = list(self.taken)
        for folder in self.folders if searches else self.folders[:1]:
            choices.append(self.search.best(taken) if searches else self.search.first(taken))
            taken.append(choices[-1].crop)
            if searches and not choices[-1].passed:
                self.on_notice(
                    f"No candidate for {folder} passed the discriminator's seam test, so it has "
                    f"the best one (quality {choices[-1].quality:.2f} of 1). Check its preview."
                )
        maker = self.search.maker
        content = maker.content() | {"taken": [tuple(map(tuple, crop)) for crop in taken]}
        for folder, choice in zip(self.folders, choices, strict=False):
            sampler = TileSampler(maker.tile(choice.crop), maker.texels, content)
            training = record | {"quality": choice.quality, "passed": choice.passed}
            save(Model(sampler, texels=maker.texels, training=training), folder / MODEL)
        self.saved = len(choices)

    def write_pictures(self) -> None:
        for folder in self.folders[: self.saved]:
            sampler = load(folder / MODEL).sampler
            assert isinstance(sampler, TileSampler)
            write_pictures(folder, sampler.stack, self.on_notice)


def _more_tiles(
    path: Path,
    output: PathLike,
    count: int,
    seed: int,
    device: torch.device,
    force: bool,
    on_notice: Callable[[str], None],
) -> list[Path]:
    with opened(existing_file(path, "tile model")) as content:
        if content["kind"] not in TileSampler.names:
            raise TexgenError(f"{path} is not a tile model. Pass a tile.pt, a photo or a folder.")
        maker = Maker.of(content["maker"], content["layout"]["convention"], device)
        taken = [Crop(*(Span(*map(int, s)) for s in crop)) for crop in content["maker"]["taken"]]
        record = training_record(content)
    folders = checked_folders(output, count, maker.source.maps, record, force, [path])
    writer = _Writer(Search(maker, seed), folders, taken, on_notice)
    writer.save_models(record, searches=True)
    writer.write_pictures()
    return folders
