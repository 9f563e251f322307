"""The texgen command. Each subcommand imports what it needs, so that --help is instant."""

from texgen.base.terminal import new_app, run
from texgen.cli import describing, doctor, outputs, spaces, training

app = new_app(
    "Turn one photo of a material into an infinite 3D texture that ships as a small shader."
)


app.command()(training.train)
app.command()(training.inspect)
app.command()(outputs.export)
app.command()(outputs.shape)
app.command()(outputs.sample)
app.command()(outputs.bake)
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
