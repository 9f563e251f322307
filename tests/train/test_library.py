import shutil

import pytest
from helpers import interrupt_at
from materials import wall, write_png, write_wall, write_zip
from PIL import Image

import texgen
from texgen.train import train_library
from texgen.train.photos.collection import find_entries


@pytest.fixture
def photos(tmp_path, photo):
    folder = tmp_path / "my phötos"
    folder.mkdir()
    (folder / "broken.jpg").write_bytes(b"\xff\xd8")
    (folder / "notes.txt").write_text("not a photo")
    shutil.copy(photo, folder / "gravel.png")
    Image.new("RGB", (64, 64), "teal").save(folder / "石 2.JPG")
    return folder


def test_a_library_goes_past_a_bad_file_and_skips_finished_models(cli, photos, tmp_path):
    arguments = ["texgen", "train", photos, "-o", "models", "--steps", 2, "--preset", "tiny"]
    status, _, errors = cli(*arguments)
    assert status == 2
    assert "Trained 2" in errors
    assert "1 failed, as said above: broken" in errors
    models = sorted((tmp_path / "models").glob("*.pt"))
    assert [texgen.load(path).info()["photo"] for path in models] == ["gravel.png", "石 2.JPG"]

    stamps = [path.stat().st_mtime_ns for path in models]
    (photos / "broken.jpg").unlink()
    write_wall(photos / "wall")
    status, output, _ = cli(*arguments)
    assert (status, output.splitlines()[-1]) == (0, "Trained 1, and skipped 2 finished before.")
    assert stamps == [path.stat().st_mtime_ns for path in models]
    assert texgen.load(tmp_path / "models" / "wall.pt").relief > 0


@pytest.mark.slow
def test_a_library_beside_its_photos_resumes_and_keeps_a_replaced_photos_model(photos):
    options = {"steps": 3, "preset": "tiny"}
    with pytest.raises(KeyboardInterrupt):
        train_library(photos, photos, on_progress=interrupt_at(2), **options)
    steps = []
    report = train_library(photos, photos, on_progress=lambda p: steps.append(p.step), **options)
    assert steps == [3, 1, 2, 3]
    assert [path.name for path in report.trained] == ["gravel.pt", "石 2.pt"]

    Image.new("RGB", (64, 64), "red").save(photos / "gravel.png")
    report = train_library(photos, photos, **options)
    assert (report.trained, report.skipped) == ([], [photos / "石 2.pt"])
    assert "--force" in report.failed[photos / "gravel.pt"]


def test_a_library_trains_again_under_other_options_and_resumes_when_forced(photo, tmp_path):
    for name in "ab":
        shutil.copy(photo, tmp_path / f"{name}.png")

    def trained(**options):
        report = train_library(tmp_path, tmp_path / "models", method="surface", **options)
        return "".join(path.stem for path in report.trained)

    def stop_at_the_second(notice):
        if notice.startswith("[2/2]"):
            raise KeyboardInterrupt

    assert [trained(resolution=x) for x in (64, 64, 96)] == ["ab", "", "ab"]
    with pytest.raises(KeyboardInterrupt):
        trained(resolution=96, force=True, on_notice=stop_at_the_second)
    assert [trained(resolution=96, force=True) for _ in range(2)] == ["b", "ab"]


@pytest.mark.parametrize(
    ("options", "cause"), [({"preset": "huge"}, "no preset"), ({"weights": "gone"}, "--weights")]
)
def test_a_fault_in_no_photo_stops_the_library(photos, tmp_path, options, cause):
    with pytest.raises(texgen.TexgenError, match=cause):
        train_library(photos, tmp_path / "models", **options)


def test_photos_and_stacks_are_told_apart(tmp_path):
    names = (
        "a.png A.jpg old_metal.png rock_col_1.jpg rock_col_2.jpg a.preview.png .hidden.png "
        "wood.png wood_normal.png Bricks_02_1K-PNG_Color.png Bricks_02_1K-PNG_NormalGL.png "
        "Bricks_02.png soil/albedo.png soil/roughness.png stones/flint.heic out/made.png"
    )
    for name in names.split():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    entries = find_entries(tmp_path, tmp_path / "out")
    assert {entry.name.as_posix(): len(entry.pictures) for entry in entries} == {
        **dict.fromkeys(["a.png", "A.jpg", "old_metal", "rock_col_1", "rock_col_2"], 1),
        **{"wood": 2, "Bricks_02": 3, "soil": 2, "stones/flint": 1},
    }


def test_downloads_are_told_from_their_previews_and_from_lettered_photos(tmp_path):
    names = (
        "stone_a.jpg stone_b.jpg stone_c.jpg stone_d.jpg T_Moss_D.png T_Moss_R.png "
        "Slate_2K_Albedo.jpg Slate_2K_Gloss.jpg Slate_4K_Albedo.jpg Slate_Preview.png "
        "T_Sand_BC_01.png T_Sand_N_01.png T_Sand_BC_02.png T_Sand_N_02.png "
        "iron/iron2_basecolor.png iron/iron-streaks_normal.png iron/iron_preview.jpg "
        "iron/Previews/ball.png haven/oak.png haven/textures/oak_diff_1k.jpg "
        "haven/textures/oak_arm_1k.jpg cloth_red_color.png cloth_blue_color.png cloth_normal.png"
    )
    for name in names.split():
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).touch()
    write_zip(tmp_path / "iron.zip", {"a/b_color.png": b"", "a/b_ao.png": b"", "ball.png": b""})
    write_zip(tmp_path / "notes.zip", {"notes.txt": b""})
    pack = {f"{one}/{name}.png": b"" for one in "xy" for name in ("albedo", "normal")}
    write_zip(tmp_path / "pack.zip", pack)
    entries = find_entries(tmp_path, tmp_path / "out")
    assert {entry.name.as_posix(): len(entry.pictures) for entry in entries} == {
        **dict.fromkeys([f"stone_{letter}" for letter in "abcd"], 1),
        **dict.fromkeys(["T_Moss", "T_Sand_01", "T_Sand_02", "cloth_red", "cloth_blue"], 2),
        **dict.fromkeys(["haven/textures/oak", "pack/x", "pack/y"], 2),
        **dict.fromkeys(["Slate", "iron", "iron.zip"], 3),
    }


@pytest.mark.slow
def test_a_library_trains_again_when_any_map_changed(tmp_path):
    folder, maps = write_wall(tmp_path / "wall"), wall()

    def trained():
        options = {"steps": 1, "preset": "tiny", "structure": "noise", "resolution": 64}
        report = train_library(folder, tmp_path / "models", **options)
        assert not report.failed
        return len(report.trained)

    assert (trained(), trained()) == (1, 0)
    for name in ("height", "albedo", "gloss"):
        write_png(folder / f"{name}.png", maps.get(name, maps["height"]) / 2)
        assert (trained(), trained()) == (1, 0)


def test_normals_and_maps_without_colour_are_no_models(tmp_path):
    maps = wall()
    lone = {"a_normal": maps["normal"], "b": maps["normal"], "T_c_N": maps["normal"]}
    write_wall(tmp_path / "in", lone | {"d_roughness": maps["height"], "d_ao": maps["height"]})
    (tmp_path / "in" / "e.zip").write_bytes(b"PK")
    report = train_library(tmp_path / "in", tmp_path / "out", steps=1)
    assert not report.trained
    assert {path.stem for path in report.failed} == {"a", "b", "T_c", "d", "e"}
