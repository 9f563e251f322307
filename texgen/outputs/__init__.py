"""The one writer of files. docs/files.md states its rule."""

from texgen.outputs.disk import Content, FileInUse, check_folder, check_room
from texgen.outputs.kinds import MESH, PICTURE, VOLUME, Kind, shader_kind
from texgen.outputs.output import Files, Output, Unnamed
