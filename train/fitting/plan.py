"""What each method needs from a photo, how it sets up its recipe, and how that is saved."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar

from PIL.Image import Image
from torch import Tensor

from texgen.appearance.traits import Traits
from texgen.controls.values import UNCHANGED, Controls
from texgen.maps.sources import Sources
from texgen.models.model import Model
from texgen.models.modelfile import load
from texgen.models.planes import Planes
from texgen.options.training import TrainOptions
from texgen.outputs import Files
from texgen.samplers.kind import Sampler
from texgen.train.appearance.detailfit import Original
from texgen.train.appearance.priors import Prior
from texgen.train.appearance.traitfit import fitted_traits
from texgen.train.fitting.filterfit import with_fitted_filter
from texgen.train.photos.exemplar import read_photo, reduced
from texgen.train.photos.framing import WHOLE, Framing
from texgen.train.photos.materials import MaterialExemplar, read_material
from texgen.train.recognition.materials import Recognition
from texgen.train.recognition.recogniser import recognise
from texgen.train.runtime.loop import Job
from texgen.train.runtime.progress import Budget, Progress
from texgen.train.runtime.recipe import Recipe

MODEL_SECONDS = 1.0  # between calls of `on_model`


@dataclass(frozen=True)
class Setup:
    recipe: Recipe
    sampler: Callable[[bool], Sampler]  # told whether the run has finished
    planes: Planes
    record: dict[str, Any] = field(default_factory=dict)  # the method's own part
    texels: int | None = None  # in one unit, if not the exemplar's width
    settings: dict[str, Any] = field(default_factory=dict)  # that a resumed run must share too
    controls: Controls = UNCHANGED
    traits: Callable[[Model], Traits] = lambda _: Traits()  # of a model that is to be saved


@dataclass
class Plan(ABC):
    """Making one checks the options that only some methods take."""

    options: TrainOptions
    framing: Framing = WHOLE  # with all that the options leave open decided
    budget: Budget = field(init=False)
    patch: int = 0  # the least side of a photo, if the method has its own
    seen: Recognition | None = None  # in the photo, if that chose the method
    original: Original | None = None  # if `read` reduced a photo
    resources: ExitStack = field(default_factory=ExitStack)  # that `set_up` takes, until the end

    maps: ClassVar[tuple[str, ...]] = ("albedo",)  # those that it uses
    shares_work: ClassVar[bool] = False  # between threads by itself, so PyTorch must not

    @abstractmethod
    def __post_init__(self) -> None: ...

    def read(self, sources: Sources) -> tuple[Tensor, MaterialExemplar | None]:
        if len(sources) == 1:
            photo = read_photo(sources["albedo"].file, self.framing, self.patch)
            exemplar = reduced(photo, self.framing.resolution, self.patch)
            self.original = Original.of(photo, exemplar.shape[2])
            return exemplar, None
        material = read_material(sources, self.framing)
        return material.maps, material

    def traits(self, exemplar: Tensor, prior: Prior) -> Callable[[Model], Traits]:
        return partial(fitted_traits, prior, self.original or Original(exemplar[:3], 1.0))

    def recognised(self, exemplar: Tensor) -> Recognition:
        self.seen = self.seen or recognise(exemplar[:3])
        return self.seen

    @abstractmethod
    def set_up(self, exemplar: Tensor, material: MaterialExemplar | None) -> Setup: ...


def fit_model(job: Job, setup: Setup, texels: int, preview: Callable[[Model], Image]) -> Model:
    record, due = job.record | setup.record, 0.0

    def as_model(record: dict[str, Any]) -> Model:
        sampler = setup.sampler(record["finished"])
        return Model(sampler, setup.planes, setup.texels or texels, record)

    def files(record: dict[str, Any], with_preview: bool) -> Files:
        model = with_fitted_filter(as_model(record))
        model = replace(model, traits=setup.traits(model))
        picture = preview(model) if with_preview else None
        return job.output.files_of(model.shaped(setup.controls), picture)

    def show_model(progress: Progress) -> None:
        nonlocal due
        job.options.on_progress(progress)
        if job.options.on_model and progress.fraction < 1 and time.monotonic() >= due:
            job.options.on_model(as_model(record | {"steps": progress.step, "finished": False}))
            due = time.monotonic() + MODEL_SECONDS

    options = replace(job.options, on_progress=show_model)
    replace(job, record=record, options=options).run(setup.recipe, files)
    return load(job.output.path)
