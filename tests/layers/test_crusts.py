"""Outer shapes, and what layers read of a mesh: in bakes and in the viewer."""

import numpy as np
import pytest
import trimesh
from helpers import random_points, read_levels
from stacks import plain, shown

import texgen
from texgen.meshes import read_mesh
from texgen.meshes.distances import depth_grid
from texgen.meshes.shapes import fitted_mesh

FAR = np.array([30, -12, 5])  # from the origin, in centimetres


def two_colours(**options):
    return texgen.layer(plain("blue"), plain("red"), **options)


def write_mesh(path, triangles, **options):
    faces = np.arange(triangles.size // 3).reshape(-1, 3)
    trimesh.Trimesh(triangles.reshape(-1, 3), faces, process=False, **options).export(path)
    return path


def distances(points, triangles):
    """Exactly, from each point to its 40 nearest triangles."""
    gaps = np.linalg.norm(points[:, None] - triangles.mean(1), axis=2)
    near = triangles[np.argsort(gaps)[:, :40]].reshape(-1, 3, 3)
    closest = trimesh.triangles.closest_point(near, points.repeat(40, 0))
    return np.linalg.norm(closest - points.repeat(40, 0), axis=1).reshape(-1, 40).min(1)


def windings(points, triangles):
    a, b, c = np.moveaxis(
        trimesh.util.unitize((triangles - points[:, None, None]).reshape(-1, 3)).reshape(
            len(points), -1, 3, 3
        ),
        2,
        0,
    )
    below = 1 + (a * b + b * c + c * a).sum(2)
    return np.arctan2((a * np.cross(b, c)).sum(2), below).sum(1) / (2 * np.pi)


@pytest.mark.parametrize("shape", ["boulder", "knot"])
def test_twenty_pieces_show_crust_on_the_old_surface_and_core_on_the_new(tmp_path, shape):
    whole, random = fitted_mesh(shape).positions * 80 + FAR, np.random.default_rng(0)
    model = two_colours(by="depth:2", shape=write_mesh(tmp_path / "whole.stl", whole))
    geometry = {"zoom": 0.02}
    old = (whole * random.dirichlet([1] * 3, len(whole))[..., None]).sum(1)
    assert (shown(model, 1, old * 0.02, geometry=geometry) > 0.99).mean() >= 0.98

    # The new faces of a fracture into the cells of 20 sites lie midway between the nearest two.
    sites, points = old[random.choice(len(old), 20)], FAR + random_points(1500) * 16
    for _ in range(3):
        order = np.linalg.norm(points[:, None] - sites, axis=2).argsort(1)
        first, second = sites[order[:, 0]], sites[order[:, 1]]
        across = trimesh.util.unitize(second - first)
        points = points - across * ((points - (first + second) / 2) * across).sum(1, keepdims=True)
    points = points[distances(points, whole) > 2][:400]
    new = points[np.abs(windings(points, whole)) > 0.5]
    assert len(new) > 20
    assert (shown(model, 1, new * 0.02, geometry=geometry) < 0.01).mean() >= 0.98


@pytest.mark.parametrize("change", ["none", "inside out", "some turned over", "twice, overlapping"])
def test_a_grid_knows_the_inside_of_a_closed_mesh_however_it_is_wound(change):
    ball = fitted_mesh("sphere").positions
    turned = np.where(np.arange(len(ball))[:, None, None] % 7, ball, ball[:, ::-1])
    twice = np.concatenate([ball, ball * 0.99])
    meshes = {"inside out": ball[:, ::-1], "some turned over": turned, "twice, overlapping": twice}
    depths, corner = depth_grid(meshes.get(change, ball), 0.05)
    radii = np.linalg.norm(np.moveaxis(np.indices(depths.shape), 0, -1) * 0.05 + corner, axis=3)
    assert np.abs(depths - (0.5 - radii)).max() < 0.025


@pytest.mark.parametrize("gap", ["a face", "both ends", "a small hole"])
def test_an_open_mesh_is_refused(cli, tmp_path, gap):
    mesh = fitted_mesh("sphere" if gap == "a small hole" else "cube")
    upward = mesh.normals[:, :, 1].mean(1)
    kept = {"a face": upward < 0.9, "both ends": np.abs(upward) < 0.9}.get(gap, upward < 0.99)
    write_mesh(tmp_path / "open.obj", mesh.positions[kept])
    words = "layer granite moss --by depth --shape open.obj -o a.pt"
    status, _, errors = cli("texgen", *words.split())
    assert (status, "open.obj is not closed" in errors) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["open.obj"]


def test_the_shape_stays_on_the_mesh_under_every_control():
    points = random_points(4000) / 3
    model = two_colours(by="depth:0.1", shape="box:1:0.6:1")
    model = model.shaped(turn=(10, 70, 0), scale=3, shift=(5, 0, 1), stretch=2, spread=4, piece=9)
    depths, crust = (np.array([0.5, 0.3, 0.5]) - np.abs(points)).min(1), shown(model, 1, points)
    assert (crust[depths < 0.049].min(), crust[depths > 0.101].max()) == (1, 0)


@pytest.mark.parametrize("controls", [{}, {"stretch": 2, "scale": 3, "turn": (20, 0, 50)}])
def test_a_cylinder_stands_about_the_pith(controls):
    model = texgen.layer(
        texgen.load("red_oak").shaped(**controls), "bark", by="depth", shape="cylinder"
    )
    wood = model.sampler.layers[0].model
    (rings,) = (x for x in wood.sampler.freeze().octaves if x.kind == "rings")
    axis = wood.shaping.moved(np.array([[0, -1, 0], [0, 2, 0]]))
    assert np.abs(axis @ rings.transform[1:].T + rings.offset[1:]).max() < 0.05  # in rings


def test_the_saw_shows_the_core_of_a_piece_in_both_panes(tmp_path):
    whole = fitted_mesh("cube").positions * 80 + FAR
    model = two_colours(by="depth:8", shape=write_mesh(tmp_path / "whole.ply", whole))
    piece = write_mesh(tmp_path / "piece.ply", np.minimum(whole, FAR + np.array([0, 99, 99])))
    view = {"size": (256, 128), "camera": "0,0,1", "unlit": True, "compare": True}
    left, right = np.hsplit(np.array(texgen.render(model, piece, cut=0.5, **view), int), 2)
    assert np.abs(left - right).mean() < 0.5
    row = left[64][np.ptp(left[64], axis=1) > 200]
    assert (row[0].tolist(), row[-1].tolist()) == ([255, 0, 0], [0, 0, 255])
    assert 0.1 <= (row[:, 0] > 128).mean() <= 0.2


@pytest.fixture(params=["obj", "ply", "glb"])
def painted(request, tmp_path):
    """A cube that is green on its right, and lies high up."""
    cube = fitted_mesh("cube").positions
    colours = np.uint8(np.where(cube.reshape(-1, 3)[:, :1] > 0, [0, 255, 0, 255], [255, 0, 0, 255]))
    return write_mesh(
        tmp_path / f"a.{request.param}", cube + np.array([0, 20, 0]), vertex_colors=colours
    )


def test_vertex_colours_are_read(painted):
    mesh = read_mesh(painted)
    assert np.array_equal(mesh.colours[..., 1], mesh.positions[..., 0] > 0)
    assert mesh.colours[..., 3].min() == 1


@pytest.mark.parametrize("painted", ["glb"], indirect=True)
def test_a_bake_and_the_viewer_read_vertex_colours_and_altitudes(painted, tmp_path):
    model = two_colours(by="vertex:green*height:19.5:20.5")
    view = {"size": (256, 128), "camera": "0,0,1", "unlit": True, "compare": True}
    left, right = np.hsplit(np.array(texgen.render(model, painted, **view), int), 2)
    assert np.abs(left - right).mean() < 1
    corners = left[[32, 32, 96, 96], [32, 96, 32, 96], 0]
    assert (corners > 128).tolist() == [False, True, False, False]
    picture = read_levels(texgen.bake_mesh(model, painted, tmp_path / "b.png", size=128)[0])
    is_pure = np.ptp(picture, axis=2) > 200
    assert (picture[is_pure][:, 0] > 128).mean() == pytest.approx(0.25, abs=0.06)


@pytest.mark.parametrize(
    "words",
    [
        "texgen bake a.pt --mesh bare.stl -o out.png",
        "texview bare.stl --model a.pt --screenshot out.png",
        "texgen export a.pt --target html --mesh bare.stl -o out.html",
    ],
)
def test_a_missing_vertex_colour_is_named(cli, tmp_path, words):
    texgen.save(two_colours(by="vertex"), tmp_path / "a.pt")
    write_mesh(tmp_path / "bare.stl", fitted_mesh("cube").positions)
    status, _, errors = cli(*words.split())
    assert (status, "vertex colours" in errors, list(tmp_path.glob("out*"))) == (2, True, [])
