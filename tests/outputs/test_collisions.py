"""Every command that writes, run among files that have the very names that it wants."""

import random
import shutil
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
import torch
import typer
from helpers import blend_model, contents, conv_model, every_kind, surface_model, write_two_islands
from materials import write_wall
from PIL import Image

import texgen
from texgen.cli import app
from texgen.train import train
from texgen.train.conv.paper import PlainGenerator

TRAINS = "--steps 1 --resolution 64"
# Each with its usual output in braces. The model learned from photo.png.
QUICK = [
    "texgen export model.pt --glsl {out.frag}",
    *(f"texgen export model.pt --target {x} -o {{out/}}" for x in ("godot", "unity", "materialx")),
    "texgen export model.pt --target godot -o {out.gdshader}",
    "texgen export conv.pt --glsl {out.frag}",
    "texgen shape model.pt --contrast 2 -o {out.pt}",
    "texgen layer solid-model.pt model.pt --by slope -o {out.pt}",
    "texgen sample model.pt --size 8 -o {out.png}",
    *(f"texgen bake solid-model.pt --size 4 -o {{out{end}}}" for end in ("/", ".png", ".npy")),
    "texgen bake model.pt --size 16 --mesh mesh.obj -o {out.glb}",
    "texgen gallery models -o {out/}",
    "texgen tile photo.png -o {out/}",
    "texgen train photo.png --method surface -o {out.pt}",
    "texview mesh.obj --model model.pt --size 64x32 --screenshot {out.png}",
]
SLOW = [
    "texview mesh.obj --model model.pt --size 64x32 --frames 2 --turntable {out.gif}",
    f"texgen train photo.png {TRAINS} --preset tiny --structure noise -o {{out.pt}}",
    "texgen train wall --method surface -o {out/}",
    "texgen inspect photo.png -o {out.png}",
    "texgen eval granite --exemplar photo.png -o {out.png}",
    "texgen distill granite --steps 1 -o {out.pt}",
    "texgen import params.pytorch -o {out.pt}",
    f"texgen space train photos {TRAINS} -o {{out.pt}}",
    "texgen space encode stone photo.png -o {out.pt}",
    "texgen space adapt stone photo.png --steps 1 -o {out.pt}",
    "texgen space blend stone photo.png photos/red.png -o {out.pt}",
    "texgen space sample stone -o {out.pt}",
]
READ_ONLY = {"verify", "info", "list", "doctor"}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory, photo):
    folder = tmp_path_factory.mktemp("inputs")
    write_wall(folder / "wall")
    shutil.copy(folder / "wall" / "albedo.png", folder / "photo.png")
    model = train(folder / "wall", tmp_path_factory.mktemp("model") / "a.pt", method="surface")
    texgen.save(model, folder / "model.pt")
    texgen.save(replace(every_kind(3), training=model.training), folder / "solid-model.pt")
    texgen.save(surface_model(), folder / "models" / "a.pt")
    texgen.save(conv_model(0), folder / "conv.pt")
    texgen.save(blend_model(), folder / "blend.pt")
    write_two_islands(folder / "mesh.obj")
    (folder / "photos").mkdir()
    shutil.copy(photo, folder / "photos")
    Image.open(photo).convert("L").save(folder / "photos" / "red.png")
    (folder / "notes.txt").write_text("mine")
    torch.save(PlainGenerator().state_dict(), folder / "params.pytorch")
    return folder


@contextmanager
def watching_writes():
    """Yields the modules that opened a file to write, whatever library did it for them."""
    modules, watching = set(), [True]

    def note(event, arguments):
        if watching and event == "open" and arguments[2] & 3 and "pytest" in str(arguments[0]):
            frame = sys._getframe(1)
            while frame and not frame.f_globals["__name__"].startswith("texgen"):
                frame = frame.f_back
            modules.add(frame and frame.f_globals["__name__"])

    sys.addaudithook(note)
    try:
        yield modules
    finally:
        watching.clear()


@pytest.mark.parametrize("command", QUICK + [pytest.param(x, marks=pytest.mark.slow) for x in SLOW])
def test_no_file_of_the_users_changes(cli, inputs, tmp_path, monkeypatch, command):
    start, usual = command.removesuffix("}").split("{")
    chance, folders = random.Random(command), iter(range(99))

    def run(output, foreign=()):
        """Returns the exit status, and the names of the new files."""
        folder = shutil.copytree(inputs, tmp_path / str(next(folders)))
        monkeypatch.chdir(folder)
        for name in foreign:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(chance.choice([b"mine", before_any[inputs / "photo.png"]]))
        before = contents(folder)
        with watching_writes() as modules:
            status, _, errors = cli(*start.split(), output)
        after = contents(folder)
        assert modules <= {"texgen.outputs.disk"}
        assert {path: after.get(path) for path in before} == before, (output, foreign)
        assert status == 0 or (status, after) == (2, before), errors
        return status, sorted(str(x.relative_to(folder)) for x in after.keys() - before.keys())

    before_any = contents(inputs)
    status, made = run(usual)
    assert (status, bool(made)) == (0, True)
    companions = [name for name in made if name != usual and not Path(name).name.startswith(".")]
    for name in chance.sample(companions, min(len(companions), 3)):
        run(usual, [name])
    if not usual.endswith("/"):
        others = ["mesh.obj"] if "mesh.obj" in command else []
        others += ["photo.png"] if "photo.png" in command or "model.pt" in command else []
        others += ["notes.txt"] * (Path(usual).suffix in (".frag", ".pt"))
        for name in [*others, *["blend.pt"] * ("space blend" not in command)]:
            run(name)


def test_every_command_is_tried():
    commands = typer.main.get_command(app).commands
    names = {*commands, *(f"space {name}" for name in commands["space"].commands)} - READ_ONLY
    assert {
        name for name in names if not any(f"texgen {name} " in x for x in QUICK + SLOW)
    } == set()


def test_a_bake_spares_the_photo_and_the_meshs_own_maps(cli, inputs, tmp_path):
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    (tmp_path / "mesh.obj").write_text("mtllib a.mtl\n" + (inputs / "mesh.obj").read_text())
    (tmp_path / "a.mtl").write_text("newmtl a\nmap_Kd mesh.png\nmap_Bump -bm 1 skin_normal.png")
    for name in ("mesh.png", "skin_normal.png"):
        Image.new("RGB", (4, 4)).save(tmp_path / name)
    before = contents(tmp_path)
    for output in ("photo.glb", "photo.glb --force", "mesh.png", "skin.glb"):
        words = f"bake model.pt --size 16 --mesh mesh.obj -o {output}".split()
        assert (cli("texgen", *words)[0], contents(tmp_path)) == (2, before)


def test_a_named_file_of_its_kind_is_replaced_and_any_other_by_force(cli, inputs, tmp_path):
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    (tmp_path / "a.frag").write_text("void main() {}")
    for words in ("a.frag", "blend.pt --force"):
        assert cli("texgen", "export", "granite", "--glsl", *words.split())[0] == 0
        assert "texgen_color" in (tmp_path / words.split()[0]).read_text()
    for words in ("photos/red.png", "photo.png --force"):
        assert cli("texgen", "sample", "model.pt", "--size", 8, "-o", *words.split())[0] == 0
        assert Image.open(tmp_path / words.split()[0]).size == (8, 8)


def test_an_edited_material_stays_as_its_shader_is_renewed(tmp_path):
    path, notices = tmp_path / "a.gdshader", []
    texgen.export(surface_model(), path, "godot")
    (tmp_path / "a.tres").write_text("edited")
    texgen.export(surface_model(), path, "godot", name="new", on_notice=notices.append)
    assert ((tmp_path / "a.tres").read_text(), "new_scale" in path.read_text()) == ("edited", True)
    assert "a.tres has changed" in notices[0]
