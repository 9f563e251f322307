"""Materials as their makers name and pack them. Each file shows by its values what it holds."""

import re

import numpy as np
import pytest
from materials import read_png, wall, write_zip
from PIL import Image

import texgen
from texgen.base.notices import notices_to
from texgen.maps.endings import ENDINGS
from texgen.maps.finding import map_files
from texgen.maps.names import read_names
from texgen.maps.sources import read_stack
from texgen.train.photos.materials import LEARNED_MAPS

WALL = wall(72, 96)
SHADE = WALL["height"] - WALL["height"].mean()
# A file's content is spelled with these, one after another. `x` is anything that must not be read.
PARTS = {
    "c": WALL["albedo"],
    "n": WALL["normal"],
    "r": 0.2 + 0.1 * SHADE,
    "g": 0.8 - 0.1 * SHADE,
    "h": 0.45 + 0.2 * SHADE,
    "o": 0.9 + 0.05 * SHADE,
    "m": 0.6 + 0.1 * SHADE,
    "x": 0.7 - 0.3 * SHADE,
}
DOWNLOADS = {
    "ambientCG": "Bricks076C.png=xrx Bricks076C_1K-PNG_{Color=c,NormalDX=xxg,NormalGL=n,"
    "Roughness=r,Displacement=h,AmbientOcclusion=o}.png",
    "Poly Haven": "rusty_metal.png=xrx textures/rusty_metal_{diff=c,nor_gl=n,nor_dx=xxg,rough=r,"
    "disp=h,rough_ao=oxx}_2k.png",
    "Poly Haven's glTF": "textures/rough_metal_{diff=c,nor_gl=n,arm=orm}_1k.png",
    "Poliigon": "Previews/Tiles05_Cube.png=xrx Tiles05_Sphere.png=xrx REGULAR/3K/Tiles05_{"
    "COL_VAR1=c,COL_VAR2=xrx,NRM=xxg,NRM16=n,GLOSS=g,REFL=x,DISP=x,DISP16=h}_3K.png",
    "Poliigon's metalness": "Slab_{COL=c,NRM=n,ROUGHNESS=r,METALNESS=m,BUMP=x}_2K_METALNESS.png",
    "Poliigon since 2024": "Poliigon_Steel_7174_Preview1.png=xrx "
    "2K/Poliigon_Steel_7174_{BaseColor=c,Normal=n,ORM=orm,Displacement=h}.png",
    "Megascans": "pjEfn0_Preview.png=xrx Thumbs/1k/pjEfn0_1K_Albedo.png=xrx pjEfn0_4K_{Albedo=c,"
    "Diffuse=xrx,Normal_LOD0=n,Normal_LOD1=xxg,NormalBump=xxg,Gloss=x,Roughness=r,Cavity=x,"
    "Fuzz=x,Specular=x,Bump=x,Displacement=h}.png",
    "Megascans for Unreal": "T_Floor_wgx_4K_{D=c,N=n,ORDp=orh}.png",
    "Megascans' DpR": "T_Rock_shopk_2K_{D=c,N=n,DpR=hrx}.png",
    "Megascans on Fab": "Textures/T_vlsk_2K_{B=c,N=n,ORM=orm,H=h}.png",
    "FreePBR": "iron-bl/{iron2_basecolor=c,iron-streaks_Normal-ogl=n,iron2_roughness=r,"
    "iron_preview=xrx}.png",
    "FreePBR for Unity": "siding-unity/siding_{albedo=c,normal-ogl=n,metallic=mmmg}.png",
    "Substance": "Wall_{Base_Color=c,Normal=xxg,Normal_OpenGL=n,Roughness=r,Height=h,"
    "Mixed_AO=o}.png",
    "Substance for Unreal": "Wall_Mat_{BaseColor_sRGB=c,Normal_Raw=n,"
    "OcclusionRoughnessMetallic_Raw=orm}.1001.png",
    "Substance for glTF": "Wall_{baseColor=c,normal=n,roughnessMetallic=xrm}.png",
    "Substance for URP": "Wall_{AlbedoTransparency=c,Normal=n,MetallicSmoothness=mmmg}.png",
    "Substance's specular": "Wall_{AlbedoTransparency=c,Normal=n,SpecularSmoothness=xmxg}.png",
    "HDRP": "Wall_{BaseMap=c,Normal=n,MaskMap=moxg}.png",
    "Unity's slots": "Wall_{MainTex=c,BumpMap=n,MetallicGlossMap=mxxg,ParallaxMap=h}.png",
    "Unity's smooth albedo": "Wall_{AlbedoSmoothness=cg,Normal=n}.png",
    "Unreal": "T_Wall_{BC=c,N=n,RMA=rmo}.png",
    "Unreal's letters": "T_Wall_{D=c,N=n,R=r,B=x,A=x,M=xrx}.png",
    "glTF": "Wall_{BaseColor=c,Normal=n,Metallic_Roughness=orm}.png",
    "spelled out": "wall_{color=c,normal=n,roughness_metallic_ao=rmo}.png",
    "a metal": "Metal_{Color=c,Normal=n,Roughness=r}.png",
    "camel case": "oldWall{Albedo=c,NormalMap=n,Smoothness=g}.png",
    "no ending": "old wall{=c,_n=n,_roughness=r}.png",
    "no names": "{IMG_0001=c,normal=n,gloss=g,preview=xrx}.png",
}


def pixels(spelled):
    values = np.dstack([PARTS[letter] for letter in spelled]).clip(0, 1)
    return Image.fromarray(np.uint8((values * 255).round()).squeeze())


def write(folder, listing):
    for whole in re.findall(r"(?:old )?\S+", listing):
        head, choices, tail = re.fullmatch(r"(?:(.*)\{)?([^}]*)\}?(.*)", whole).groups("")
        for name, spelled in (choice.split("=") for choice in choices.split(",")):
            (path := folder / f"{head}{name}{tail}").parent.mkdir(parents=True, exist_ok=True)
            pixels(spelled).save(path)
    return folder


def zipped(folder):
    files = {f"top/{p.relative_to(folder)}": p.read_bytes() for p in folder.rglob("*.*")}
    return write_zip(folder.with_suffix(".ZIP"), files)


def assert_holds(source, given=(), **parts):
    stack = read_stack(map_files(source, dict(given), LEARNED_MAPS), as_numbers=True)
    assert stack.maps.keys() == parts.keys()
    for name, letter in parts.items():
        assert np.abs(stack.maps[name][..., :3] / 255 - PARTS[letter]).max() < 0.01, name


@pytest.mark.parametrize("packed", [False, True], ids=["folder", "zip"])
@pytest.mark.parametrize("maker", DOWNLOADS)
def test_a_download_gives_its_maps(tmp_path, maker, packed):
    folder = write(tmp_path / "download", DOWNLOADS[maker])
    height = {"height": "h"} if re.search(r"=\w*h", DOWNLOADS[maker]) else {}
    assert_holds(
        zipped(folder) if packed else folder, albedo="c", normal="n", roughness="r", **height
    )


@pytest.mark.parametrize("seed", range(40))
def test_any_material_name_keeps_its_maps_apart(tmp_path, seed):
    """Also a name made of the maps' own words."""
    random = np.random.default_rng(seed)
    words = [
        "rough",
        "metal",
        "base",
        "normal",
        "color",
        "arm",
        "Rock",
        "02",
        "mask石",
        "é",
        "old",
        "AO",
        "d",
        "1k",
        "gloss",
    ]
    joint, case = random.choice(list("_- .")), random.choice([str, str.upper, str.title])
    material = joint.join(["wall", *random.choice(words, random.integers(4))])
    size = random.choice(["", "2k", "4096", "1K-JPG", "LOD0", "16bit"])
    expected = {}
    for kind in ("albedo", "normal", *random.permutation(["roughness", "ao", "gloss", "arm"])[:3]):
        word = random.choice(ENDINGS[kind].replace("|", "").split())
        stem = joint.join(filter(None, [material, case(word), size]))
        expected[tmp_path / f"{stem}.png"] = kind
    names = read_names([*expected])
    assert {file: name.kind for file, name in names.items()} == expected
    assert len({name.key for name in names.values()}) == 1


def test_the_largest_resolution_is_taken_unless_another_albedo_is_given(tmp_path):
    for name, letter in {"Color": "c", "Normal": "n"}.items():
        for label, factor in (("1K", 4), ("2K", 2), ("4K", 1)):
            (tmp_path / label).mkdir(exist_ok=True)
            pixels(letter).reduce(factor).save(tmp_path / label / f"Rock_{label}_{name}.png")
    assert_holds(tmp_path, albedo="c", normal="n")
    chosen = map_files(tmp_path, {"albedo": "Rock_2K_Color.png"})
    assert chosen["normal"].file.name == "Rock_2K_Normal.png"


def test_a_colour_variant_is_named_and_another_can_be_chosen(tmp_path):
    archive = zipped(write(tmp_path / "a", "Tiles_{COL_VAR1=xrx,COL_VAR2=c,NRM=n}_1K.png"))
    notices = []
    with notices_to(notices.append):
        map_files(archive, {})
    assert "taking Tiles_COL_VAR1_1K.png. --map albedo=FILE" in notices[0]
    assert_holds(archive, {"albedo": "Tiles_COL_VAR2_1K.png"}, albedo="c", normal="n")


@pytest.mark.parametrize(
    ("listing", "name", "answer"),
    [
        ("{a_color=xrx,a_normal=xxg,b_color=c,b_normal=n}.png", "albedo", "b_color.png"),
        ("{a/albedo=xrx,a/normal=xxg,b/albedo=c,b/normal=n}.png", "albedo", "b/albedo.png"),
        ("T_a_{BC_01=xrx,N_01=xxg,BC_02=c,N_02=n}.png", "albedo", "T_a_BC_02.png"),
        ("a_{color_red=c,color_blue=xrx,normal=n}.png", "albedo", "a_color_red.png"),
        ("a_{color=c,albedo=xrx,normal=n}.png", "albedo", "a_color.png"),
        ("T_a_{C=c,D=xrx,N=n}.png", "albedo", "T_a_C.png"),
        ("{one=c,two=xrx,normal=n}.png", "albedo", "one.png"),
        ("a_{farbe=c,normal=n}.png", "albedo", "a_farbe.png"),
    ],
)
def test_a_doubt_asks_for_a_flag_which_settles_it(tmp_path, listing, name, answer):
    with pytest.raises(texgen.TexgenError, match=f"--map {name}=FILE"):
        map_files(write(tmp_path, listing), {})
    assert_holds(tmp_path, {name: tmp_path / answer}, albedo="c", normal="n")


@pytest.mark.parametrize("name", ["other", "other_color"])
def test_another_albedo_in_the_folder_keeps_the_materials_maps(tmp_path, name):
    write(tmp_path, f"a_{{color=xrx,normal=n}}.png {name}.png=c")
    assert_holds(tmp_path, {"albedo": f"{name}.png"}, albedo="c", normal="n")


def test_a_rendered_ball_is_no_colour_map(tmp_path):
    write(tmp_path, "Bricks076_1K_NormalGL.png=n")
    ball = pixels("c").convert("RGBA")
    ball.putalpha(Image.radial_gradient("L").resize(ball.size).point(lambda v: 255 * (v < 150)))
    ball.save(tmp_path / "Bricks076.png")
    with pytest.raises(texgen.TexgenError, match="no albedo"):
        map_files(tmp_path, {})


def test_channels_of_unknown_order_are_left_out_until_a_flag_names_one(tmp_path):
    notices = []
    with notices_to(notices.append):
        assert_holds(write(tmp_path, "T_a_{D=c,N=n,Mask=xmrg}.png"), albedo="c", normal="n")
    assert "T_a_Mask.png" in notices[0]
    assert "--roughness FILE:g" in notices[0]
    for given in ({"roughness": "T_a_Mask.png:b"}, {"gloss": "T_a_Mask.png:a"}):
        assert_holds(tmp_path, given, albedo="c", normal="n", roughness="r")


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("roughness", "a_ORM.png=orm"),
        ("roughness", "a_Gloss.png=g"),
        ("roughness", "a_MaskMap.png=moxg"),
        ("gloss", "b.png=g"),
        ("mra", "b.png=mro"),
        ("mask_map", "b.png=moxg"),
    ],
)
def test_a_map_given_by_a_flag_is_unpacked_too(tmp_path, name, file):
    given = {name: write(tmp_path, f"photo.png=c {file}") / file.split("=")[0]}
    assert_holds(tmp_path / "photo.png", given, albedo="c", roughness="r")


def test_a_bump_map_is_the_height_where_there_is_nothing_better(tmp_path):
    assert_holds(write(tmp_path, "a_{color=c,bump=h}.png"), albedo="c", height="h")


def test_train_and_tile_take_a_zip_and_say_what_they_took(cli, tmp_path):
    archive = zipped(write(tmp_path / "rock", DOWNLOADS["Poly Haven's glTF"]))
    taken = r"roughness: +\S+rock.ZIP.top.textures.rough_metal_arm_1k.png, green channel"
    status, _, errors = cli("texgen", "tile", archive, "-o", "tile")
    assert (status, bool(re.search(taken, errors))) == (0, True)
    assert read_png(tmp_path / "tile" / "roughness.png")[0].mean() == pytest.approx(0.2, abs=0.01)
    packed = read_png(tmp_path / "tile" / "arm.png")[0]
    assert packed.mean((0, 1)) == pytest.approx([0.9, 0.2, 0.6], abs=0.01)

    status, _, errors = cli("texgen", "train", archive, "-o", "models/", "--steps", 1)
    assert (status, bool(re.search(taken, errors))) == (0, True)
    points = np.random.default_rng(0).random((2000, 3))
    made = texgen.load(tmp_path / "models" / "rock.pt").material(points, points)
    assert made.roughness.mean() == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("command", ["train", "tile"])
@pytest.mark.parametrize("source", ["in", "in/b.png"])
def test_normals_alone_are_never_a_success(cli, tmp_path, command, source):
    write(tmp_path / "in", "a_normal.png=n b.png=n")
    status, _, errors = cli("texgen", command, source, "-o", "out.pt" * (command == "train") or "o")
    assert (status, "is a normal map" in errors) == (2, True)
