"""What is on show, and its changes. One that fails leaves the last good mesh and shader."""

from dataclasses import replace
from pathlib import Path

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import log, notices_to
from texgen.viewer.drawing.renderer import Renderer
from texgen.viewer.shapes import fitted_mesh
from texgen.viewer.state import ViewState
from texgen.viewer.subject import Subject


class Studio:
    def __init__(
        self, renderer: Renderer, state: ViewState, mesh: PathLike, subject: Subject
    ) -> None:
        self.renderer, self.subject, self.mesh_label = renderer, subject, Path(mesh).name
        self.state = self._home = state
        self.spinning = True
        self.message = ""  # what the last change had to say
        self._stamp = subject.stamp()

    def reset(self) -> None:
        self.state = self._home

    def open(self, path: PathLike) -> None:
        """A shader, a model or a mesh."""
        if subject := Subject.named_by(path):
            self.show(subject)
        else:
            self.show_mesh(path)

    def show_mesh(self, path_or_name: PathLike) -> None:
        self.message = ""
        try:
            mesh = fitted_mesh(path_or_name, self.state.up)
        except TexgenError as error:
            return self._say(str(error))
        self.renderer.set_mesh(mesh)
        self.state, self._home = self.state.around(mesh), self._home.around(mesh)
        self.mesh_label = Path(path_or_name).name

    def show(self, subject: Subject) -> None:
        self.message, stamp, notices = "", subject.stamp(), list[str]()
        try:
            with notices_to(notices.append):
                shader, model = subject.load(self._home.compare)
            for notice in notices:
                self._say(notice)
            self.renderer.set_shader(shader, model)
        except TexgenError as error:
            return self._say(f"{error}\nThe last good shader stays.")
        self.subject, self._stamp = subject, stamp
        if shader.mix != self._home.mix:
            self.state, self._home = (replace(s, mix=shader.mix) for s in (self.state, self._home))

    def reload_if_changed(self) -> None:
        if (stamp := self.subject.stamp()) != self._stamp:
            self._stamp = stamp
            self.show(self.subject)

    def _say(self, message: str) -> None:
        self.message = f"{self.message}\n{message}".strip()
        log.info(message)
