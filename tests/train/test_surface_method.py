"""`--method surface`, from files to pictures."""

import numpy as np
import pytest
import torch
from colours import seen_from_afar
from helpers import GRAVEL, ROOT, random_points, read_levels, surface_model, tile_model
from materials import BRICK, COURSE, wall, write_png, write_wall

import texgen
from texgen.train import evaluate, tile, train
from texgen.train.analysis.periods import whole_periods
from texgen.train.photos.exemplar import read_exemplar

SPOT_SHARE = 0.15


def surface(source, folder, **options):
    return train(source, folder / "surface.pt", method="surface", **options)


def front(model, side, seed=0):
    """Pictures of the material on the plane that faces z, a pixel for each texel."""
    down, right = (np.indices((side, side)).reshape(2, -1) + 0.5) / model.texels
    points = np.column_stack([right, -down, 0 * down])
    made = model.material(points, np.tile([0, 0, 1], (side**2, 1)), seed)
    return type(made)(*(part.reshape(side, side, -1) for part in made))


def autocorrelation(picture):
    values = picture - picture.mean()
    products = np.fft.irfft2(np.abs(np.fft.rfft2(values)) ** 2)
    return products / products[0, 0]


@pytest.fixture(scope="module")
def gravel(photo, tmp_path_factory):
    return surface(photo, tmp_path_factory.mktemp("gravel"))


@pytest.fixture(scope="module")
def bricks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bricks")
    return surface(write_wall(folder / "wall", wall(220, 260)), folder)


def test_it_scores_as_well_as_hex_tiling(gravel, photo):
    scores = evaluate(gravel, photo, slices=2)
    assert scores.structure <= scores.structure_hex_tiling
    assert scores.diversity > 0.9


def test_a_wide_slice_does_not_repeat_where_a_tile_does(gravel, photo, tmp_path):
    (folder,) = tile(photo, tmp_path)
    peaks = [
        autocorrelation(model.slice(4 * gravel.texels).mean(2))[:, 50:-50].max()
        for model in (gravel, texgen.load(folder / "tile.pt"))
    ]
    assert peaks[0] < 0.1 < 0.6 < peaks[1]


def test_blends_keep_a_skewed_histogram(tmp_path):
    """A plain mean of three pieces, or of three planes, would make the spots grey."""
    grey = read_levels(GRAVEL)[:256, :256].reshape(256, 256, -1)[..., :1] / 255
    spots = 0.2 + 0.6 / (1 + np.exp(40 * (np.quantile(grey, 1 - SPOT_SHARE) - grey)))
    write_png(tmp_path / "a.png", spots.repeat(3, 2))
    model, points = surface(tmp_path / "a.png", tmp_path), random_points(20_000)
    shares = np.array([0.1, 0.5, 0.7, 0.97])
    for normal in ([0, 0, 1], [1, 1, 1]):
        colours = model.sample(points, normals=np.tile(normal, (len(points), 1)))
        assert np.quantile(colours, shares) == pytest.approx(np.quantile(spots, shares), abs=0.06)


def test_maps_stay_aligned_and_normals_are_the_heights_slopes(bricks):
    made = front(bricks, 500)
    height, slopes = made.height[..., 0], made.normal[..., :2] / made.normal[..., 2:]
    down, right = np.gradient(height)
    pairs = ((-right, slopes[..., 0]), (down, slopes[..., 1]), (-height, made.albedo[..., 2]))
    assert min(np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in pairs) > 0.95
    normal = wall()["normal"] * 2 - 1
    assert slopes.std() == pytest.approx((normal[..., :2] / normal[..., 2:]).std(), rel=0.1)


def test_courses_stay_in_line_but_the_bricks_do_not_repeat(bricks):
    made = front(bricks, 20 * BRICK)
    joints = made.height[: 40 * COURSE, :, 0]
    for shift in ((COURSE, BRICK // 2), (0, 7 * BRICK), (14 * COURSE, 0)):
        assert np.corrcoef(joints.ravel(), np.roll(joints, shift, (0, 1)).ravel())[0, 1] > 0.97
    fine = np.diff(made.albedo[..., 0], axis=1, append=0)[: 40 * COURSE] * (joints > 0.89)
    assert autocorrelation(fine.clip(-0.05, 0.05))[:, 50:-50].max() < 0.4


def test_noise_has_no_periods():
    generator = torch.Generator().manual_seed(0)
    noise = torch.randn(3, 128, 128, generator=generator)
    streaks = noise[..., :1] + 0.3 * noise
    assert whole_periods(noise) is None
    assert whole_periods(read_exemplar(GRAVEL)) is None
    assert getattr(whole_periods(streaks), "rows", 128) > 60


def test_a_height_map_alone_gives_bumps(tmp_path):
    maps = {name: wall()[name] for name in ("albedo", "height")}
    made = front(surface(write_wall(tmp_path / "wall", maps), tmp_path), 200)
    right = np.gradient(made.height[..., 0], axis=1)
    assert np.corrcoef(-right.ravel(), made.normal[..., 0].ravel())[0, 1] > 0.9


def test_a_tile_is_scattered_whole_and_still_repeats_by_itself(cli, tmp_path):
    old = ROOT / "tests" / "fixtures" / "v3-tile.pt"
    assert cli("texgen", "train", old, "-o", "a.pt", "--method", "surface")[0] == 0
    scattered, repeating = (texgen.load(path) for path in (tmp_path / "a.pt", old))
    assert scattered.texels == repeating.texels
    assert np.array_equal(*(m.sampler.stack.maps["albedo"] for m in (scattered, repeating)))
    assert cli("texgen", "verify", "a.pt")[0] == 0


def test_directx_normals_give_the_same_surface(tmp_path):
    models = []
    for convention in ("opengl", "directx"):
        texgen.save(tile_model(convention=convention), tmp_path / "tile.pt")
        models.append(surface(tmp_path / "tile.pt", tmp_path))
    assert np.abs(front(models[0], 50).normal - front(models[1], 50).normal).max() < 0.03


def test_a_distant_pixel_is_calm_and_has_the_mean_colour(gravel):
    points = random_points(5000)
    near, far = (gravel.sample(points, footprint=width) for width in (0, 0.15))
    assert far.std(0).max() < 0.2 * near.std(0).max()
    texels = gravel.sampler.stack.maps["albedo"].reshape(-1, 3) / 255
    assert seen_from_afar(far) == pytest.approx(seen_from_afar(texels), abs=3 / 255)


def test_a_length_is_refused(photo, tmp_path):
    with pytest.raises(texgen.TexgenError, match="trains nothing"):
        texgen.train.train(photo, tmp_path / "a.pt", method="surface", seconds=60)


def test_it_exports_verifies_shows_and_bakes(cli, bricks, tmp_path):
    texgen.save(bricks, tmp_path / "a.pt")
    assert cli("texgen", "export", "a.pt", "--glsl", "a.frag")[0] == 0
    assert cli("texgen", "verify", "a.pt", "--shader", "a.frag")[0] == 0
    assert cli("texview", "--model", "a.pt", "--screenshot", "a.png", "--size", "320x160")[0] == 0
    assert read_levels(tmp_path / "a.png").std() > 10
    knot = ROOT / "assets" / "meshes" / "knot.obj"
    colour, _ = texgen.bake_mesh(bricks, knot, tmp_path / "knot.png", size=128)
    assert read_levels(colour).std() > 10


def test_a_flat_photo_gives_its_colour(tmp_path):
    levels = write_png(tmp_path / "a.png", np.full((64, 70, 3), [0.2, 0.4, 0.6]))
    colours = surface(tmp_path / "a.png", tmp_path).sample(random_points(1000))
    assert np.abs(colours * 255 - levels[0, 0]).max() < 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train model.pt -o a.pt --method surface", "not a tile model"),
        ("train tile.pt -o a.pt --method surface --crop 0.5", "finished tile"),
        ("train tile.pt -o tile.pt --method surface", "also an input"),
        ("train tile.pt -o a.pt --method surface --preset high", "default"),
        ("export surface.pt --target shadertoy -o a.glsl", "--target html"),
        ("tile surface.pt -o out", "not a tile model"),
    ],
)
def test_mistakes_are_named(cli, model_file, tmp_path, arguments, cause):
    texgen.save(tile_model(), tmp_path / "tile.pt")
    texgen.save(surface_model(), tmp_path / "surface.pt")
    status, _, errors = cli("texgen", *arguments.split())
    assert status == 2
    assert cause in errors


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content["weights"].pop("albedo"),
        lambda content: content["weights"].pop("curves.knots"),
        lambda content: content["weights"]["curves.knots"].neg_(),
        lambda content: content["layout"].update(shifts=(0, 1, 0)),
        lambda content: content["layout"].update(grid=("1); discard; (", 0.0, 0.0, 1.0)),
        lambda content: content["layout"].update(courses=(2, 1.0, 0.0)),
    ],
)
def test_a_damaged_file_is_named(tmp_path, damage):
    texgen.save(surface_model(), tmp_path / "a.pt")
    content = torch.load(tmp_path / "a.pt", weights_only=True)
    damage(content)
    torch.save(content, tmp_path / "a.pt")
    with pytest.raises(texgen.TexgenError, match="damaged"):
        texgen.load(tmp_path / "a.pt")
