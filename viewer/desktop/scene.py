"""What is on show, and its changes. One that fails leaves the last good mesh and shader."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import log, notices_to
from texgen.controls.values import Controls
from texgen.lighting.environment import open_environment
from texgen.meshes.shapes import fitted_mesh
from texgen.shading.parsing import read_shader
from texgen.shading.shaderfile import ShaderFile
from texgen.viewer.desktop.history import History
from texgen.viewer.drawing.renderer import Renderer
from texgen.viewer.state import LayerEdit, ViewState
from texgen.viewer.subject import Subject

if TYPE_CHECKING:
    from texgen.models.model import Model


class Scene:
    def __init__(
        self, renderer: Renderer, state: ViewState, mesh: PathLike, subject: Subject
    ) -> None:
        self.renderer, self.subject, self.mesh = renderer, subject, mesh
        self.model = renderer.reference.model if renderer.reference else None
        self.state = self._home = state
        self.history = History(state)
        self.shown_edit: LayerEdit | None = None  # which undo may have left behind
        self.spinning = True
        self.message = ""  # what the last change had to say
        self._stamp, self._compares = subject.stamp(), state.compare
        self._edits: dict[Path, dict[str, Any]] = {}  # not saved, of what was shown earlier

    @property
    def mesh_label(self) -> str:
        return Path(self.mesh).name

    def reset(self) -> None:
        """The view, and not the controls. The seed and the scale go back to where they began."""
        self.state = replace(
            self._home, controls=self.state.controls, layer_edit=self.state.layer_edit
        )

    def undo(self) -> None:
        self.state = self.history.stepped(self.state, -1)

    def redo(self) -> None:
        self.state = self.history.stepped(self.state, 1)

    def control(self, controls: Controls) -> None:
        """Those that another model starts from."""
        self.state, self._home = (x.with_controls(controls) for x in (self.state, self._home))
        self.history = History(self.state)

    def light(self, path_or_name: PathLike) -> None:
        self.message = ""
        try:
            environment = open_environment(path_or_name)
        except TexgenError as error:
            return self.say(str(error))
        self.state, self._home = (
            replace(x, environment=environment) for x in (self.state, self._home)
        )

    def set_edits_aside(self) -> None:
        """They come back with their model or shader."""
        if file := self.subject.file:
            saved = (
                self.model.controls
                if self.subject.model and self.model
                else self.renderer.shader.program.controls
            )
            self._edits[file] = self.state.all_controls.changes(saved)

    def unsaved_edits(self) -> dict[Path, dict[str, Any]]:
        self.set_edits_aside()
        return {file: changes for file, changes in self._edits.items() if changes}

    def show_mesh(self, path_or_name: PathLike) -> None:
        self.message = ""
        try:
            self.renderer.set_mesh(mesh := fitted_mesh(path_or_name, self.state.up))
        except TexgenError as error:
            return self.say(str(error))
        self.state, self._home = self.state.around(mesh), self._home.around(mesh)
        self.mesh = path_or_name

    def show(self, subject: Subject, reloads: bool = False) -> None:
        self.message, stamp, notices = "", subject.stamp(), list[str]()
        try:
            with notices_to(notices.append):
                shader, model = subject.load(self._compares)
            for notice in notices:
                self.say(notice)
            same = reloads and shader.program.controls == self.renderer.shader.program.controls
            self.set_edits_aside()
            self.adopt(subject, shader, model, keeps_controls=same)
        except TexgenError as error:
            return self.say(f"{error}\nThe last good shader stays.")
        self._stamp = stamp

    def adopt(
        self, subject: Subject, shader: ShaderFile, model: "Model | None", keeps_controls: bool
    ) -> None:
        self.renderer.set_shader(shader, model)
        self.subject, self.model, self._stamp = subject, model, subject.stamp()
        if shader.mix != self._home.mix:
            self.state, self._home = (replace(s, mix=shader.mix) for s in (self.state, self._home))
            self.history = History(self.state)
        if not keeps_controls:
            self.state, self.shown_edit = (
                replace(self.state, layer_edit=None, shown_mask=None),
                None,
            )
            edits = self._edits.pop(subject.file, {}) if subject.file else {}
            self.control(shader.program.controls)
            self.state = replace(self.state, clock=0.0).with_controls(
                shader.program.controls.changed(**edits)
            )

    def adopt_layers(self, subject: Subject, shader: ShaderFile, model: "Model") -> None:
        """The same material with other layers, so the history goes on."""
        self.renderer.set_shader(shader, model)
        self._edits.pop(self.subject.file or Path(), None)  # the new model has them
        self.subject, self.model, self._stamp = subject, model, subject.stamp()
        self._home = replace(self._home, mix=shader.mix)

    def show_sketch(self, title: str, sketch: str) -> None:
        """Of a new photo, which takes the reference's place."""
        self.set_edits_aside()
        subject = Subject(None, None, title, sketch)
        if self.renderer.shader.source != sketch:
            self.adopt(subject, *subject.load(compare=False), keeps_controls=False)
        self.subject, self.message = subject, ""
        self.state, self._home = (replace(s, compare=False) for s in (self.state, self._home))

    def show_training(self, shader: Path, title: str) -> None:
        try:
            self.adopt(Subject(None, None, title), read_shader(shader), None, keeps_controls=True)
        except TexgenError as error:
            self.message = ""
            self.say(f"{error}\nTraining goes on unseen.")

    def note_saved(self, model: "Model") -> None:
        """Its file has the controls now, which is no reason to reload it."""
        if not self.subject.shader:
            self._edits.pop(self.subject.file or Path(), None)
            self.subject = Subject(None, model.source)
        self.model, self._stamp = model, self.subject.stamp()

    def forget_edits(self, file: Path) -> None:
        del self._edits[file]

    def reload_if_changed(self) -> bool:
        if has_changed := (stamp := self.subject.stamp()) != self._stamp:
            self._stamp = stamp
            self.show(self.subject, reloads=True)
        return has_changed

    def say(self, message: str) -> None:
        self.message = f"{self.message}\n{message}".strip()
        log.info(message)
