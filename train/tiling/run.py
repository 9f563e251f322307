"""From a material's maps, or from a tile model, to folders of tiles."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from texgen.base.archives import on_disk
from texgen.base.checks import check_choice, check_range
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, existing_file
from texgen.base.networks import seeded
from texgen.base.notices import Listener, ignore, log, notify, relays_notices
from texgen.maps.finding import is_collection, map_files
from texgen.maps.sources import report_sources
from texgen.models.model import Model
from texgen.models.modelfile import load, opened, save, training_record
from texgen.samplers.tiled import TileSampler
from texgen.train.backbones.features import FEATURE_NETWORKS, load_features
from texgen.train.photos import framing
from texgen.train.photos.exemplar import photo_record, read_maps, reduced_size
from texgen.train.photos.framing import DEFAULT_RESOLUTION
from texgen.train.runtime.loop import Job
from texgen.train.runtime.options import Progress, RunOptions
from texgen.train.tiling.expanding import ExpandingMaker
from texgen.train.tiling.folders import MODEL, checked_folders, write_pictures
from texgen.train.tiling.mending import MendingMaker
from texgen.train.tiling.presets import PRESETS
from texgen.train.tiling.recipe import TileRecipe
from texgen.train.tiling.seams.crops import Crop, Span
from texgen.train.tiling.search import Choice, Search

MAX_COUNT = 64


@relays_notices
def tile(  # noqa: PLR0913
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
    on_progress: Callable[[Progress], None] = ignore,
    on_notice: Listener = notify,
) -> list[Path]:
    """Write `count` seamless tiles, and return their folders: `output`, `output/2` and so on.

    `source` is an albedo, or a folder or a zip of maps, and `maps` adds others by name. Given a
    `tile.pt`, it makes further tiles without training. The rest works as in `train`.
    """
    check_range("count", count, 1, MAX_COUNT)
    check_choice("preset", preset, PRESETS)
    run, chosen = RunOptions(steps, seconds, seed, device, force, on_progress), PRESETS[preset]
    frame = framing.Framing(crop, bool(flatten), resolution)
    if Path(source).suffix.lower() == ".pt":
        training = (maps or None, preset, steps, seconds, frame, weights, features)
        if training != (None, "default", None, None, framing.WHOLE, None, None):
            raise TexgenError(f"{source} is trained. It takes only --count, --seed and --device.")
        return _more_tiles(Path(source), output, count, run)
    if features and preset != "paper":
        raise TexgenError("--features is for --preset paper.")
    check_choice("feature network", features or "vgg19", FEATURE_NETWORKS)
    features, files = features or chosen.features, map_files(source, maps or {})
    stack = read_maps(files, chosen.least_side, frame)
    width, height = reduced_size(stack.size[::-1], resolution, chosen.least_side)
    record = {"method": "tile", "preset": preset, "features": features, "seed": run.seed}
    record |= photo_record(files["albedo"].file, stack.digest, frame)
    inputs = [*(on_disk(one.file) for one in files.values()), weights]
    folders = checked_folders(output, count, stack.maps, record, force, inputs)
    if is_collection(source) or len(files) > 1:
        report_sources(files)
    with seeded(run.seed):
        maker = chosen.maker(stack, (height, width), chosen.width).to(run.team.device)
    maker.start()
    if maker.output_size != stack.size:
        log.info(f"Reducing the maps to {width}x{height}. --resolution changes that.")
    if stack.convention == "directx":
        log.info(
            f"{files['normal'].file} has DirectX normals, with green down, and they stay so. "
            "If that is wrong, end its name in normal_gl."
        )
    recipe = TileRecipe(maker, chosen, load_features(features, weights, maker.device), run.seed)
    writer = _Writer(Search(maker, run.seed), folders, [])
    job = Job(folders[0] / MODEL, run, chosen.budget, record, {"size": maker.size})
    job.run(recipe, writer.save_models, writer.write_pictures)
    return folders


@dataclass
class _Writer:
    search: Search
    folders: list[Path]
    taken: list[Crop]  # by earlier tiles
    saved: int = 0

    def save_models(self, record: dict[str, Any], searches: bool | None = None) -> None:
        """A run that is still going saves one tile, without a search."""
        searches = record["finished"] if searches is None else searches
        choices: list[Choice] = []
        taken = list(self.taken)
        for folder in self.folders if searches else self.folders[:1]:
            choices.append(self.search.best(taken, None if searches else 1))
            taken.append(choices[-1].crop)
            if searches and not choices[-1].passed:
                log.info(
                    f"No candidate for {folder} passed the discriminator's seam test, so it has "
                    f"the best one (quality {choices[-1].quality:.2f} of 1). Check its preview."
                )
        maker, texels = self.search.maker, self.search.maker.output_size[1]
        content = maker.content() | {"taken": [tuple(map(tuple, crop)) for crop in taken]}
        content["skips"] = type(maker) is MendingMaker  # the file's name for it
        for folder, choice in zip(self.folders, choices, strict=False):
            sampler = TileSampler(maker.tile(choice.crop), texels, content)
            training = record | {"quality": choice.quality, "passed": choice.passed}
            save(Model(sampler, texels=texels, training=training), folder / MODEL)
        self.saved = len(choices)

    def write_pictures(self) -> None:
        for folder in self.folders[: self.saved]:
            sampler = load(folder / MODEL).sampler
            assert isinstance(sampler, TileSampler)
            write_pictures(folder, sampler.stack)


def _more_tiles(path: Path, output: PathLike, count: int, run: RunOptions) -> list[Path]:
    with opened(existing_file(path, "tile model")) as content:
        if content["kind"] not in TileSampler.names:
            raise TexgenError(f"{path} is not a tile model. Pass a tile.pt, a photo or a folder.")
        kind = MendingMaker if content["maker"]["skips"] else ExpandingMaker
        maker = kind.of(content["maker"], content["layout"]["convention"]).to(run.team.device)
        taken = [Crop(*(Span(*map(int, s)) for s in crop)) for crop in content["maker"]["taken"]]
        record = training_record(content)
    folders = checked_folders(output, count, maker.source.maps, record, run.force, [path])
    writer = _Writer(Search(maker, run.seed), folders, taken)
    writer.save_models(record, searches=True)
    writer.write_pictures()
    return folders
