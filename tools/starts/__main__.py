"""Rebuilds assets/training/starts.safetensors, and prints its error on unseen photos.

python -m tools.starts PHOTO_FOLDER

It first trains about 200 short models, which takes an hour on one core. It fetches the
recogniser's photos as `tools.recogniser` does.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from safetensors.torch import save_file

from texgen.train.structures.starts import FILE
from tools.recogniser import photos
from tools.starts import examples, fitting


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="the folder that labels.tsv names as `data`")
    parser.add_argument("--out", type=Path, default=Path("out/starts"), help="keeps the models")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    tasks = examples.tasks(photos.labelled(options.photos))
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        rows = [pool.submit(task.rows, options.out) for task in tasks]
    rows = [x.result() for x in rows]
    print("Unexplained variance:", *(f"{x:.2f}" for x in fitting.unexplained(rows).tolist()))
    save_file(fitting.fitted(rows).state_dict(), FILE)


if __name__ == "__main__":
    main()
