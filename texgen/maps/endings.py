"""The words that end the names of maps, and what the channels of each kind of file hold."""

from itertools import permutations, product
from typing import NamedTuple

# Where one material has several for a kind, those after a bar give way to those before it.
ENDINGS = {
    "albedo": "albedo color colour col basecolor basecolour basemap maintex bc alb "
    "albedotransparency | diffuse diff dif diffusecolor | alphamasked",
    "normal": "normal normals nor nrm norm nrml nml | normalbump",
    "roughness": "roughness rough rgh | specularroughness",
    "height": "height displacement disp | displace parallax",
    "depth": "depth",  # white is deep
    "metalness": "metalness metallic metal | metalic mtl",
    "ao": "ao ambientocclusion occlusion | mixedao occ",
    "opacity": "opacity alpha",
    "emission": "emission emissive | emissivecolor emissioncolor",
    "specular": "specular spec | specularcolor specularlevel refl reflection",
    "gloss": "gloss glossiness | smoothness smooth",
    "bump": "bump",
    "cavity": "cavity",
    "translucency": "translucency translucent | transmission sss scatteringcolor",
    "rough_ao": "roughao",
    "arm": "arm orm | aorm",
    "rma": "rma rmo rmao",
    "mra": "mra mro mrao",
    "arh": "ord ordp ard orh arh",
    "armh": "ormh armh",
    "hr": "dpr dprf",
    "metallic_roughness": "metallicroughness metalnessroughness metalroughness metalrough "
    "roughnessmetallic roughnessmetalness | mr",
    "metallic_smoothness": "metallicsmoothness metalsmoothness metalsmooth metallicgloss "
    "metallicglossiness metalgloss | ms",
    "specular_gloss": "specularsmoothness specularglossiness speculargloss specgloss",
    "albedo_smoothness": "albedosmoothness",
    "mask_map": "maskmap | mads mods",
    # These belong to a material, but their names do not say what they hold.
    "unclear": "mask masks packed rm curvature thickness fuzz idmap detail anisotropy "
    "anisotropyrotation anisotropystrength sheen sheencolor coat worldnormal normalworld "
    "normalobject bentnormal position",
}
# As Unreal's users write them. In a folder of photos, such a letter is only a label.
LETTERS = {
    "albedo": "abcd",
    "normal": "n",
    "roughness": "r",
    "height": "h",
    "metalness": "m",
    "ao": "o",
    "emission": "e",
    "unclear": "gs",
}
# A photo's name may end in one of these too.
EVERYDAY = (
    "rough smooth metal gloss bump mask arm coat sheen detail depth position reflection translucent"
)
CONVENTIONS = {
    "gl": "opengl",
    "ogl": "opengl",
    "opengl": "opengl",
    "dx": "directx",
    "directx": "directx",
}
INVERSES = {"roughness": "gloss", "height": "depth"}
CHANNELS = {"r": "red", "g": "green", "b": "blue", "a": "alpha"}
_PACKABLE = {"a": "ao", "r": "roughness", "m": "metalness", "h": "height"}
_ORDERS = ["".join(order) for count in (3, 4) for order in permutations(_PACKABLE, count)]
# By the kind of file, the channel of each map in it. No channel means all but alpha.
PACKED: dict[str, dict[str, str | None]] = {
    **{
        order: {_PACKABLE[letter]: channel for letter, channel in zip(order, "rgba", strict=False)}
        for order in ("hr", *_ORDERS)
    },
    "metallic_roughness": {"roughness": "g", "metalness": "b"},  # glTF's
    "metallic_smoothness": {"metalness": "r", "gloss": "a"},
    "mask_map": {"metalness": "r", "ao": "g", "gloss": "a"},
    "specular_gloss": {"gloss": "a"},
    "albedo_smoothness": {"albedo": None, "gloss": "a"},
}


class Ending(NamedTuple):
    kind: str
    tier: int


LAST_TIER = 3  # of letters


def _spelled_out() -> dict[str, Ending]:
    """Such as OcclusionRoughnessMetallic."""
    words = {letter: ENDINGS[kind].split("|")[0].split() for letter, kind in _PACKABLE.items()}
    return {
        "".join(chosen): Ending(order, 2)
        for order in _ORDERS
        for chosen in product(*(words[letter] for letter in order))
    }


WORDS = _spelled_out() | {
    word: Ending(kind, tier)
    for kind, tiers in ENDINGS.items()
    for tier, words in enumerate(tiers.split("|"))
    for word in words.split()
}
WORDS |= {letter: Ending(kind, LAST_TIER) for kind, some in LETTERS.items() for letter in some}
