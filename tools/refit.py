"""Fits parts of the bundled models again, in place. Their colours stay as they are.

python tools/refit.py filters
python tools/refit.py traits PHOTO_FOLDER...
"""

import shlex
import sys
from dataclasses import replace
from pathlib import Path

import texgen
from texgen.appearance.traits import Traits
from texgen.train.appearance.detailfit import Original
from texgen.train.appearance.priors import prior_for
from texgen.train.appearance.traitfit import fitted_traits
from texgen.train.fitting.filterfit import fit_filter
from texgen.train.photos.exemplar import read_exemplar
from texgen.train.recognition.recogniser import recognise


def traits_of(bundled, model, folders):
    words, name = shlex.split(bundled.command), bundled.name.removesuffix("_pbr")
    photo = read_exemplar(next(x for one in folders for x in Path(one).glob(f"{name}.png")))
    finish = words[words.index("--finish") + 1] if "--finish" in words else "auto"
    prior = prior_for(recognise(photo), finish, "--normal" in words)
    return fitted_traits(prior, Original(photo, photo.shape[2] / model.texels), model)


if __name__ == "__main__":
    _, part, *folders = sys.argv
    for bundled in (x for x in texgen.bundled_models() if not x.is_layered):
        plain = replace(model := texgen.load(bundled.path), traits=Traits())
        if part == "filters":
            model = replace(model, fitted_filter=fit_filter(plain))
        else:
            model = replace(model, traits=traits_of(bundled, plain, folders))
        texgen.save(model, bundled.path)
