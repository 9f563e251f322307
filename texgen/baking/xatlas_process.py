"""The program that texgen/baking/unwrapping.py runs. Arrays come in and go out as .npy."""

import io
import sys

import numpy as np
import xatlas


def main() -> None:
    job, answer, atlas = io.BytesIO(sys.stdin.buffer.read()), io.BytesIO(), xatlas.Atlas()
    charts, packing = xatlas.ChartOptions(), xatlas.PackOptions()
    count, packing.resolution, packing.padding = np.load(job).tolist()
    charts.fix_winding, packing.rotate_charts = True, False  # its rotation is a mirroring
    for _ in range(count):
        atlas.add_mesh(np.load(job), np.load(job))
    atlas.generate(charts, packing)
    pieces = (atlas[index] for index in range(count))
    np.save(answer, max(atlas.width, atlas.height))
    np.save(answer, np.concatenate([uvs[corners] for _, corners, uvs in pieces]))
    sys.stdout.buffer.write(answer.getvalue())


if __name__ == "__main__":
    main()
