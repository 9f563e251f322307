"""A converged 1024 x 1024 picture against one of four times the size, reduced.

python benchmarks/convergence.py [MODEL ...]
"""

import sys

import numpy as np

import texgen

if __name__ == "__main__":
    for model in sys.argv[1:] or ["marble_veined", "granite", "pebbles_pbr"]:
        small, large = (texgen.render(model, size=(side, side)) for side in (1024, 4096))
        error = np.abs(np.asarray(small, float) - np.asarray(large.reduce(4))).mean()
        print(f"{model}: a mean difference of {error:.2f}/255", flush=True)
