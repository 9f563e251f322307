"""The texgen command. Each subcommand imports what it needs, so that --help is instant."""

from texgen.base.terminal import Version, grouped, new_app, run
from texgen.cli import describing, doctor, layering, outputs, spaces, training
from texgen.controls.flags import FLAGS
from texgen.controls.values import FIXED

app = new_app(
    "Turn one photo of a material into an infinite 3D texture that ships as a small shader."
)

TRAINING = {
    "The photo": ("resolution", "flatten", "grain", "dims", "finish", "width"),
    "A material's other maps": ("normal", "roughness", "height", "maps"),
    "The run": ("steps", "seed", "device", "weights", "force", "as_json"),
    "For henzler and gramgan": ("features", "alpha", "beta"),
    "For conv": ("axes", "axis_photos", "turns", "match_histograms", "search_turns"),
}
BAKING = {
    "The texture": ("offset", "seed", "filtered"),
    "For a volume": ("depth",),
    "For a mesh": ("fit", "padding", "unwrap", "uv_set", "udim", "normals", "up"),
    "Controls": [name for name in FLAGS if name not in FIXED],
}


@app.callback()
def common(version: Version = False) -> None:
    pass


app.command(cls=grouped(TRAINING))(training.train)
app.command()(training.inspect)
for command in (outputs.export, outputs.shape, outputs.sample):
    app.command(cls=grouped({"Controls": FLAGS}))(command)
app.command(cls=grouped(BAKING))(outputs.bake)
app.command()(layering.layer)
app.command()(outputs.gallery)
app.command()(describing.verify)
app.command("eval")(describing.evaluate)
app.command()(describing.info)
app.command("list")(describing.list_models)
app.command()(training.tile)
app.command()(training.distill)
app.command("import")(training.import_checkpoint)
app.command()(doctor.doctor)
app.add_typer(spaces.app, name="space")


def main() -> None:
    run(app, "texgen")
