"""Trains, saves and exports for the window, without holding up its frames.

A task is a generator, which yields whenever it would have to wait. Each frame moves it on.
"""

import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, names_folder
from texgen.base.notices import log
from texgen.controls.flags import as_flags
from texgen.images.cropping import written
from texgen.lighting.environment import names_environment
from texgen.models.library import is_bundled
from texgen.viewer.desktop import recent
from texgen.viewer.desktop.scene import Scene
from texgen.viewer.state import LayerEdit
from texgen.viewer.subject import Subject
from texgen.viewer.work import layers
from texgen.viewer.work.commands import Baking, Exporting, Training, as_word, joined
from texgen.viewer.work.inspection import Inspection
from texgen.viewer.work.job import Job
from texgen.viewer.work.photo import Photo, names_photo, numbered, saved_controls

if TYPE_CHECKING:
    from texgen.models.model import Model

SHADER_SECONDS = 1.0  # at least, between the shaders of a run
COMPILING_SHARE = 0.15  # of the time at most, since a driver holds the window while it compiles
Result = TypeVar("Result")
Task = Generator[None, None, None]


class Controller:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.photo: Photo | None = None
        self.training: Training | None = None
        self.exporting, self.baking = Exporting(), Baking()
        self.force = False  # for exports and bakes
        self.job: Job | None = None
        self.inspection: Inspection | None = None  # of the photo
        self.notes: list[str] = []  # what the last command said
        self._tasks: deque[Task] = deque()
        self._thread = ThreadPoolExecutor(1, "controller")
        self._trained: Path | None = None  # the photo's model, which is saved without being asked
        self._closing = self.has_quit = False
        self._from_flags = scene.unsaved_edits()  # which the same command gives again
        recent.add(scene.subject.file)

    @property
    def busy(self) -> bool:
        return bool(self._tasks)

    @property
    def status(self) -> str:
        if not (job := self.job):
            return "loading" * self.busy
        if job.stopping or job.fraction in (None, 1):
            return "stopping" if job.stopping else "finishing" if job.fraction else "starting"
        minutes, seconds = divmod(round(job.seconds_left or 0), 60)
        return f"{job.verb} {job.fraction:.0%}, {minutes}:{seconds:02} left"

    @property
    def framing(self) -> tuple[str, bool]:
        """The crop and the flattening: as the user set them, or else as training finds them."""
        assert self.training
        crop, flatten = self.training.crop, self.training.flatten
        found = self.inspection.framing if self.inspection else {}
        if not crop and self.inspection and not self.inspection.subject[1]:
            crop = written(found.get("crop", ()))
        return crop, bool(found.get("flatten")) if flatten is None else flatten

    @property
    def export_words(self) -> list[str]:
        words = self.exporting.words(self._model_word)
        return words + self._control_words + ["--force"] * self.force

    @property
    def bake_words(self) -> list[str]:
        words = self.baking.words(self._model_word, self.scene.mesh, self.scene.state.up)
        return words + self._control_words + ["--force"] * self.force

    @property
    def save_words(self) -> list[str]:
        return ["shape", self._model_word, "-o", as_word(self.save_path), *self._control_words]

    @property
    def save_path(self) -> Path:
        model = self.scene.model
        assert model and model.source
        return _saved_as(model.source)

    @property
    def unsaved(self) -> dict[Path, dict[str, Any]]:
        """The changes to each model that closing would lose."""
        trained = self._trained and self._trained.resolve()
        return {
            file: changes
            for file, changes in self.scene.unsaved_edits().items()
            if file.suffix == ".pt" and file != trained and changes != self._from_flags.get(file)
        }

    def open(self, path: PathLike) -> None:
        """A photo, a material, a shader, a model, an environment or a mesh."""
        recent.add(path)
        if subject := Subject.named_by(path):
            self._instead(self._show(subject))
        elif names_environment(path):
            self.scene.light(path)
        elif names_photo(path):
            self._instead(self._open_photo(path))
        else:
            self.scene.show_mesh(path)

    def begin(
        self, photo: Photo, output: PathLike | None, options: Sequence[str], asked: Sequence[str]
    ) -> None:
        """The controls that were `asked` for stay as they are, whatever the model has saved."""
        recent.add(photo.path)
        self._instead(self._begin(photo, output, options, asked))

    def open_as_layer(self, index: int, path: PathLike) -> None:
        """A model, or a photo to train. Past the last layer, it adds one."""
        self._instead(self._open_as_layer(index, path))

    def edit_layers(self, change: layers.Change) -> None:
        self._instead(self._edit_layers(change))

    def train(self) -> None:
        self._instead(self._train())

    def train_as(self, choice: str) -> None:
        """One of the inspection's: a structure, or `surface`."""
        assert self.training
        chosen = ("surface", "auto") if choice == "surface" else ("fast", choice)
        self.training.method, self.training.structure = chosen
        self.train()

    def run(self, words: list[str]) -> None:
        self._instead(self._run(words))

    def save(self, path: Path | None = None) -> None:
        self._instead(self._save(path))

    def quit(self, saves: bool = False) -> None:
        """If a model cannot be saved, the window stays and says why."""
        if saves:
            self._instead(self._save_all_and_quit())
        else:
            self.has_quit = True

    def stop(self) -> None:
        """Asked a second time, it does not wait for training to save."""
        if self.job:
            self.job.kill() if self.job.stopping else self.job.stop()

    def advance(self) -> None:
        if self.inspection:
            self.inspection.poll()
        if not self._tasks and self.scene.state.layer_edit is not self.scene.shown_edit:
            self._tasks.append(self._follow_history())
        try:
            if self._tasks:
                next(self._tasks[0])
        except StopIteration:
            self._tasks.popleft()
        except (TexgenError, OSError) as error:
            self._tasks.popleft()
            self.scene.say(str(error))

    def close(self) -> None:
        """Lets a run save its model, and an export end."""
        self._closing = True
        self._instead(self._leave_photo())
        if self.job:
            log.info(f"Waiting for `texgen {self.job.verb}` to leave its files whole.")
        while self._tasks:
            self.advance()
            time.sleep(0.01)
        self._thread.shutdown()
        for file, changes in self.unsaved.items():
            words = ["texgen", "shape", _word_for(file), "-o", as_word(_saved_as(file))]
            log.info(f"To keep the changes to {file.name}: {joined(words + as_flags(changes))}")

    def _instead(self, task: Task) -> None:
        """After the present task, which is cut short if it trains."""
        if self.job and self.job.verb == "train":
            self.job.stop()
        while len(self._tasks) > 1:
            self._tasks.pop()
        self._tasks.append(task)

    @property
    def _superseded(self) -> bool:
        return len(self._tasks) > 1

    def _show(self, subject: Subject) -> Task:
        yield from self._leave_photo()
        self.scene.show(subject)

    def _open_photo(self, path: PathLike) -> Task:
        photo = yield from self._aside(lambda: Photo.read(path))
        yield from self._begin(photo, None, (), ())

    def _begin(
        self, photo: Photo, output: PathLike | None, options: Sequence[str], asked: Sequence[str]
    ) -> Task:
        training, is_done = yield from self._aside(lambda: photo.training(output, options))
        yield from self._leave_photo()
        self.photo, self.training = photo, training
        self.scene.show_sketch(Path(training.output).name, photo.sketch)
        path = Path(training.output)
        saved = yield from self._aside(lambda: saved_controls(path))
        self.scene.control(
            saved.changed(**{x: vars(self.scene.state.all_controls)[x] for x in asked})
        )
        if is_done:
            self.notes = [f"{path} is this photo's finished model, so it was opened."]
            yield from self._load(path)
            self._inspect()
        else:
            yield from self._train()

    def _inspect(self) -> None:
        """Once there is something to look at, which it would otherwise delay."""
        assert self.training
        subject = self.training.photo, self.training.crop
        if not (self._closing or (self.inspection and self.inspection.subject == subject)):
            self._end_inspection()
            self.inspection = Inspection(*subject)

    def _end_inspection(self) -> None:
        if self.inspection:
            self.inspection.close()
        self.inspection = None

    def _leave_photo(self) -> Task:
        self._end_inspection()
        yield from self._save_trained()
        self.photo, self.training, self._trained, self.notes = None, None, None, []

    def _train(self) -> Task:
        assert self.training and self.photo
        if self._superseded:
            return
        photo, output = self.photo, Path(self.training.output)
        if names_folder(self.training.output):
            raise TexgenError(f"{output} is a folder. Name the model's file, such as stone.pt.")
        try:
            yield from self._follow(self.training.words)
        except TexgenError as error:  # it may have saved before it failed
            self.scene.say(str(error))
        if (yield from self._aside(lambda: photo.made(output))):
            yield from self._load(output)
            self._inspect()
            yield from self._save_trained()

    def _open_as_layer(self, index: int, path: PathLike) -> Task:
        if not Subject.named_by(path):
            photo = yield from self._aside(lambda: Photo.read(path))
            training, is_done = yield from self._aside(lambda: photo.training(None, ()))
            if not is_done:
                yield from self._follow(training.words, shows=False)
            path = training.output
            if self._superseded or not (yield from self._aside(lambda: photo.made(Path(path)))):
                return
        yield from self._edit_layers(partial(layers.with_model, index, path))

    def _edit_layers(self, change: layers.Change) -> Task:
        """The result is saved at once, under a name of its own, for exports to start from."""
        yield from self._leave_photo()
        scene, before = self.scene, self.scene.shown_edit
        if not (scene.model and scene.model.source):
            return
        scene.message, shown = "", scene.model.shaped(scene.state.all_controls)
        model = yield from self._aside(lambda: layers.edited(shown, change))
        names = numbered(f"{scene.model.source.stem.removesuffix('-layers')}-layers")
        file = before.file if before else next(x for x in names if not x.exists())
        edit = LayerEdit(model, file, before.original if before else scene.model.source)
        yield from self._show_layers(edit, model)
        state = scene.state.with_controls(model.controls)
        scene.state = replace(state, layer_edit=edit, shown_mask=None, mix=model.mix)

    def _follow_history(self) -> Task:
        scene, before, edit = self.scene, self.scene.shown_edit, self.scene.state.layer_edit
        scene.shown_edit = edit  # so that a failure is told once
        if edit:
            yield from self._show_layers(edit, edit.model.shaped(scene.state.all_controls))
        elif before:
            subject = Subject(None, before.original)
            shader, model = yield from self._aside(lambda: subject.load(compare=True))
            assert model
            scene.adopt_layers(subject, shader, model)

    def _show_layers(self, edit: LayerEdit, model: "Model") -> Task:
        from texgen.exporting.exporter import shader_file
        from texgen.models.saving import save

        model = replace(model, source=edit.file.absolute(), file_name=edit.file.name)
        shader = yield from self._aside(lambda: shader_file(model))
        self.scene.renderer.check(shader)
        yield from self._aside(lambda: save(model, edit.file))
        self.scene.adopt_layers(Subject(None, edit.file), shader, model)
        self.scene.shown_edit, self.notes = edit, [f"Wrote {as_word(edit.file)}"]
        recent.add(edit.file)

    def _run(self, words: list[str]) -> Task:
        yield from self._follow(words)
        yield from self._save_trained()

    def _follow(self, words: list[str], shows: bool = True) -> Task:
        self.scene.message, self.notes = "", []
        job = self.job = Job(words)
        due: float | None = None  # when to ask for the next shader
        try:
            while job.running:
                self._note(job.news())
                if shows and due is None and job.has_shader and not job.stopping:
                    start = time.monotonic()
                    self.scene.show_training(job.watcher.shader, Path(words[3]).name)
                    if not self.inspection:
                        self._inspect()
                    yield  # some drivers compile as they first draw
                    due = start + max((time.monotonic() - start) / COMPILING_SHARE, SHADER_SECONDS)
                elif due and time.monotonic() > due:
                    due = None
                    job.ask_for_shader()
                yield
        finally:
            if job.running:
                job.stop()
            self.job = None
            try:
                job.finish()
            finally:
                self._note(job.news())

    def _load(self, model: Path) -> Task:
        self._trained, subject = model, Subject(None, model)
        if not self._closing:
            loaded = yield from self._aside(lambda: subject.load(compare=True))
            self.scene.adopt(subject, *loaded, keeps_controls=True)

    def _save_trained(self) -> Task:
        model = self.scene.model  # none if the window closed on a run
        if self._trained and not (model and model.controls == self.scene.state.all_controls):
            yield from self._write(self._trained, self._trained)

    def _save(self, path: Path | None) -> Task:
        assert self.scene.model and self.scene.model.source
        path = path or self.save_path
        yield from self._write(self.scene.model.source, path)
        self.notes = [f"Wrote {as_word(path)}"]
        recent.add(path)

    def _save_all_and_quit(self) -> Task:
        for file, changes in self.unsaved.items():
            path = _saved_as(file)
            model = yield from self._aside(partial(_resaved, file, changes, path))
            self.scene.forget_edits(file)
            if file == self.scene.subject.file:
                self.scene.note_saved(model)
            recent.add(path)
            log.info(f"Wrote {as_word(path)}")
        self.has_quit = True

    def _write(self, source: Path, path: Path) -> Task:
        write = partial(_resaved, source, vars(self.scene.state.all_controls), path)
        self.scene.note_saved((yield from self._aside(write)))

    def _aside(self, work: Callable[[], Result]) -> Generator[None, None, Result]:
        future = self._thread.submit(work)
        while not future.done():
            yield
        return future.result()

    def _note(self, lines: list[str]) -> None:
        self.notes += lines
        for line in lines:
            log.info(line)

    @property
    def _model_word(self) -> str:
        model = self.scene.model
        assert model and model.source
        return _word_for(model.source)

    @property
    def _control_words(self) -> list[str]:
        assert self.scene.model
        return as_flags(self.scene.state.all_controls.changes(self.scene.model.controls))


def _resaved(source: Path, changes: dict[str, Any], path: Path) -> "Model":
    from texgen.models.modelfile import load
    from texgen.models.saving import save

    save(load(source).shaped(**changes), path)
    return load(path)


def _word_for(model: Path) -> str:
    return model.stem if is_bundled(model) else as_word(model)


def _saved_as(model: Path) -> Path:
    """A bundled model is copied."""
    return next(x for x in numbered(model.stem) if not x.exists()) if is_bundled(model) else model
