"""A made-up brick wall whose maps are known functions of one another."""

import zipfile

import numpy as np
import png

COURSE, BRICK = 18, 38


def wall(height=150, width=200, scale=1):
    """Values in [0, 1]. Its sides are no whole number of bricks, so it does not tile."""
    random = np.random.default_rng(0)
    y, x = (np.indices((height * scale, width * scale)) + 0.5) / scale
    course, down = np.divmod(y, COURSE)
    brick, along = np.divmod(x + course % 2 * BRICK / 2, BRICK)
    inside = np.minimum(np.minimum(down, COURSE - down), np.minimum(along, BRICK - along))
    relief = 0.1 + 0.8 * (inside / 3).clip(0, 1)
    tint = random.uniform(0.85, 1, (64, 64))[course.astype(int), brick.astype(int)]
    clay = tint[..., None] * [0.65, 0.3, 0.2] + random.normal(0, 0.025, (*y.shape, 1))
    down_slope, right_slope = np.gradient(relief * 2 * scale)
    normal = np.dstack([-right_slope, down_slope, np.ones_like(y)])
    return {
        "albedo": 0.75 + relief[..., None] * (clay - 0.75),
        "normal": normal / np.linalg.norm(normal, axis=2, keepdims=True) / 2 + 0.5,
        "height": relief[..., None],
    }


def write_png(path, values, bits=8):
    """With pypng, so that the tests do not rely on texgen's own writer."""
    levels = (values.clip(0, 1) * (2**bits - 1)).round().astype(int)
    mode = ["L", "LA", "RGB", "RGBA"][levels.shape[2] - 1]
    path.parent.mkdir(exist_ok=True)
    png.from_array(levels.reshape(len(levels), -1).tolist(), f"{mode};{bits}").save(path)
    return levels


def read_png(path):
    """Values in [0, 1], and the file's depth."""
    width, height, rows, info = png.Reader(bytes=path.read_bytes()).asDirect()
    values = np.array(list(rows)).reshape(height, width, -1) / (2 ** info["bitdepth"] - 1)
    return values, info["bitdepth"]


def write_wall(folder, maps=None):
    for name, values in (maps or wall()).items():
        write_png(folder / f"{name}.png", values, 8 if name == "albedo" else 16)
    return folder


def write_zip(path, contents, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return path


def seam_error(values):
    """The step across the wrap, over the 95th percentile of the inner ones. The worse axis."""
    errors = []
    for image in (values, values.swapaxes(0, 1)):
        steps = np.abs(np.roll(image, -1, 0) - image).mean((1, 2))
        errors.append(steps[-1] / np.percentile(steps[:-1], 95))
    return max(errors)
