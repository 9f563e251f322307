"""The labelled photos. Their labels are model-labelled: by eye, or by name if they are unopened.

In labels.tsv, `use` is `train` for CC0 and CC BY files, `validate` for those of
other licences, and `unopened` for those that are kept for the benchmark's last run.
"""

import csv
import subprocess
import tarfile
import zipfile
from pathlib import Path
from typing import NamedTuple

from texgen.base.notices import ignore, notices_to
from texgen.images import read_image
from texgen.train.photos.exemplar import reduced

CACHE = Path("out/recogniser")


class Photo(NamedTuple):
    collection: str
    material: str
    use: str
    path: Path

    def read(self):
        with notices_to(ignore):
            return reduced(read_image(self.path), 512)


def labelled(data, cache=CACHE):
    with Path(__file__).with_name("labels.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    folders = {row["source"]: cache / row["source"] for row in rows} | {"data": data}
    for package, folder in folders.items():
        names = {row["file"] for row in rows if row["source"] == package}
        if package != "data" and not all((folder / name).exists() for name in names):
            _unpack(package, names, folder)
    return [
        Photo(x["collection"], x["material"], x["use"], folders[x["source"]] / x["file"])
        for x in rows
    ]


def _unpack(package, names, folder):
    """From npm's registry if it names a version, or else from Debian's. A name may be in a zip."""
    folder.mkdir(parents=True, exist_ok=True)
    if "@" in package:
        subprocess.run(["npm", "pack", "--silent", package], cwd=folder, check=True)
        words = ["gzip", "-dc", next(folder.glob("*.tgz"))]
    else:
        subprocess.run(["apt-get", "download", package], cwd=folder, check=True)
        words = ["dpkg-deb", "--fsys-tarfile", next(folder.glob("*.deb"))]

    def keep(name, file):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(file.read())

    with (
        subprocess.Popen(words, stdout=subprocess.PIPE) as process,
        tarfile.open(fileobj=process.stdout, mode="r|") as archive,
    ):
        for member in archive:
            if (name := member.name.rpartition("/data/")[2]) in names:
                keep(name, archive.extractfile(member))
            elif name.endswith((".sh3f", ".pk3")):
                keep("library.zip", archive.extractfile(member))
                with zipfile.ZipFile(folder / "library.zip") as library:
                    for inner in names.intersection(library.namelist()):
                        keep(inner, library.open(inner))
