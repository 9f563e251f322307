"""Fits the filters of model files again, in place: the bundled ones, or those that are named."""

import sys
from dataclasses import replace

import texgen
from texgen.train.fitting.filterfit import fit_filter

if __name__ == "__main__":
    for path in sys.argv[1:] or [bundled.path for bundled in texgen.bundled_models()]:
        model = texgen.load(path)
        fitted = fit_filter(model)
        texgen.save(replace(model, fitted_filter=fitted), path)
