"""From a material's maps, or from a tile model, to folders of tiles."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import torch

from texgen.base.archives import on_disk
from texgen.base.checks import check_choice
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, existing_file
from texgen.base.networks import seeded
from texgen.base.notices import Listener, log, notify, relays_notices
from texgen.maps.finding import is_collection, map_files
from texgen.maps.sources import report_sources
from texgen.maps.stacks import Stack
from texgen.models.model import Model
from texgen.models.modelfile import model_bytes, opened, training_record
from texgen.models.saving import saved_controls
from texgen.options.training import (
    TileOptions,
)
from texgen.outputs import Content, Files
from texgen.samplers.tiled import TileSampler
from texgen.train.backbones.features import FEATURE_NETWORKS, load_features
from texgen.train.photos.exemplar import check_resolution, photo_record, read_maps, reduced_size
from texgen.train.photos.framing import DEFAULT_RESOLUTION, Framing
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.loop import Job
from texgen.train.runtime.progress import Budget
from texgen.train.runtime.recipe import NoLearning, Recipe, step_seed
from texgen.train.tiling.expanding import Expander
from texgen.train.tiling.folders import MODEL, checked_output, pictures
from texgen.train.tiling.makers import Expanding, Joining, MadeTile, Maker, stored_maker
from texgen.train.tiling.presets import PRESETS, Preset
from texgen.train.tiling.recipe import TileRecipe
from texgen.train.tiling.seams.crops import Crop, Span
from texgen.train.tiling.seams.joiner import Joiner

LEAST_JOINED_SIDE = 64


@relays_notices
def tile(
    source: PathLike, output: PathLike, *, on_notice: Listener = notify, **keywords: Any
) -> list[Path]:
    """Write `count` seamless tiles, and return their folders: `output`, `output/2` and so on.

    `source` is an albedo, a folder or a zip of maps, or a `tile.pt` for further tiles. The keywords
    are the fields of `TileOptions`. Ctrl-C works as in `train`.
    """
    options = TileOptions(**keywords)
    preset, features, resolution = options.preset, options.features, options.resolution
    check_choice("preset", preset, ("default", *PRESETS))
    device, chosen, frame = pick_device(options.device), PRESETS.get(preset), Framing.of(options)
    if Path(source).suffix.lower() == ".pt":
        trains = options.length or options.weights or features or chosen
        if trains or options.given_maps or frame.record or resolution != DEFAULT_RESOLUTION:
            raise TexgenError(f"{source} is finished. It takes only --count, --seed and --device.")
        return _more_tiles(Path(source), output, options, device)
    if features and not chosen:
        raise TexgenError("--features is for the presets small and paper.")
    check_choice("feature network", features or "vgg19", FEATURE_NETWORKS)
    if not chosen:
        options.refuse_length("The default preset")
    files, least_side = (
        map_files(source, options.given_maps),
        2 * chosen.k if chosen else LEAST_JOINED_SIDE,
    )
    stack = read_maps(files, least_side, frame)
    check_resolution(resolution, least_side)
    seen = resolution // chosen.reduction if chosen else resolution
    size = reduced_size(stack.size[::-1], max(seen, least_side), least_side)[::-1]
    features = features or (chosen.features if chosen else "none")
    record = {"method": "tile", "preset": preset, "features": features, "seed": options.seed}
    record |= photo_record(files["albedo"].file, stack.digest, frame)
    inputs = [*(on_disk(one.file) for one in files.values()), options.weights]
    target, folders = checked_output(output, options, stack.maps, record, inputs)
    if is_collection(source) or len(files) > 1:
        report_sources(files)
    if stack.convention == "directx":
        log.info(
            f"{files['normal'].file} has DirectX normals, with green down, and they stay so. "
            "If that is wrong, end its name in normal_gl."
        )
    maker: Maker
    recipe: Recipe
    if chosen:
        expander = _untrained(stack, size, chosen, options.seed).to(device)
        network = load_features(features, options.weights, expander.device, "seamlessgan")
        maker, recipe = Expanding(expander), TileRecipe(expander, chosen, network, options.seed)
    else:
        maker, recipe = Joining(Joiner(stack, size)), NoLearning()
    job = Job(target, options, chosen.budget if chosen else Budget(1), record, {"size": size})
    job.run(recipe, _Tiles(maker, options.seed, folders, []).files)
    return folders


def _untrained(stack: Stack, size: tuple[int, int], preset: Preset, seed: int) -> Expander:
    if size != stack.size:
        log.info(f"Reducing the maps to {size[1]}x{size[0]}. --resolution changes that.")
    with seeded(seed):
        expander = Expander(stack, size, preset.width)
    if preset.fits_range:
        for network in (expander.generator, expander.discriminator):
            network.standardise.fit(expander.stack)
    return expander


@dataclass
class _Tiles:
    maker: Maker
    seed: int
    folders: list[Path]
    taken: list[Crop]  # by earlier tiles

    def files(self, record: dict[str, Any], with_pictures: bool) -> Files:
        """A run that is still going makes one tile, without a search. Its maps always go along."""
        searches = record["finished"] or bool(self.taken)
        tiles, taken = dict[Path, MadeTile](), list(self.taken)
        for folder in self.folders if searches else self.folders[:1]:
            random = torch.Generator().manual_seed(step_seed(self.seed, len(taken)))
            made = tiles[folder] = self.maker.make(taken, random, hurried=not searches)
            taken.append(made.crop)
            if searches and not made.passed:
                log.info(
                    f"No candidate for {folder} passed the discriminator's seam test, so it has "
                    f"the best one (quality {made.quality:.2f} of 1). Check its preview."
                )
        content = self.maker.content() | {"taken": [tuple(map(tuple, crop)) for crop in taken]}
        files: dict[Path, Content] = {}
        for folder, made in tiles.items():
            training = record | {"quality": made.quality, "passed": made.passed}
            model = Model(TileSampler(made.tile, made.texels, content), texels=made.texels)
            model = replace(model, training=training, controls=saved_controls(folder / MODEL))
            # Each holds the source's maps, so further ones are encoded as they are written.
            files[folder / MODEL] = partial(_write_model, model) if files else model_bytes(model)
            files |= pictures(folder, made.tile, made.choice)
        return files


def _write_model(model: Model, file: BinaryIO) -> None:
    file.write(model_bytes(model))


def _more_tiles(
    path: Path, output: PathLike, options: TileOptions, device: torch.device
) -> list[Path]:
    with opened(existing_file(path, "tile model")) as content:
        if content["kind"] not in TileSampler.names:
            raise TexgenError(f"{path} is not a tile model. Pass a tile.pt, a photo or a folder.")
        source = Stack.of(content["maker"]["source"], content["layout"]["convention"])
        if set(source.maps) != set(content["weights"]):
            raise ValueError("its source has other maps than its tile")
        maker = stored_maker(content["maker"], source, device)
        taken = [Crop(*(Span(*map(int, s)) for s in crop)) for crop in content["maker"]["taken"]]
        record = training_record(content)
    target, folders = checked_output(output, options, source.maps, record, [path])
    target.write_new(_Tiles(maker, options.seed, folders, taken).files(record, True))
    return folders
