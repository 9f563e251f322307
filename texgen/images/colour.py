"""From a file's values to sRGB, or to plain data."""

import io
import re
from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageCms

from texgen.base.files import PathLike
from texgen.base.notices import log
from texgen.images.arrays import Map, as_rgb, bands, split_alpha, thinned, top_level
from texgen.images.decoded import Decoded, Unusable
from texgen.images.encodings import Encoding, from_cicp, from_linear, linear

Transform = Callable[[NDArray], NDArray]  # of (H, W, C)
FLOAT_SLACK = 0.02  # lossy EXR overshoots by this much
STRAY_SHARE = 0.01  # of the values may lie further out: highlights
HDR_SLACK = 0.1  # a step of an 8-bit PQ picture is 4% at white
STRAY_INK = 8  # levels that JPEG leaves where there was none
CONVERT = "Convert it to sRGB in an image editor."
_MODES = {"GRAY": ("L", 1), "RGB": ("RGB", 3), "CMYK": ("CMYK", 4)}


def as_stored(decoded: Decoded, rescale: Transform | None = None) -> Map:
    values = decoded.values
    if decoded.space in ("CMYK", "LAB"):
        raise Unusable(f"it is {decoded.space}, which cannot hold data. Export it as RGB or grey.")
    if values.dtype.kind != "f":
        return values
    return _quantised(rescale(values) if rescale else values)


def as_srgb(decoded: Decoded, path: PathLike) -> Map:
    values = decoded.values
    if decoded.space == "LAB":
        return _transform(ImageCms.createProfile("LAB"), "LAB")(values)
    if decoded.space == "CMYK":
        profile = decoded.profile
        return _by_profile(values, profile) if profile else _plain_inks(values, path)
    shade, alpha = split_alpha(as_stored(decoded))
    encoding = _hdr_in(decoded.profile) or decoded.encoding
    if decoded.profile and not (encoding and encoding.is_hdr):
        shade = _by_profile(shade, decoded.profile)
    elif values.dtype.kind == "f":  # premultiplied by any alpha
        log.info(f"{path} holds floats, which are read as linear light.")
        light: NDArray
        light, cover = split_alpha(values)
        light = light / np.maximum(cover, 1e-6) if cover.size else light
        shade = _by_encoding(light, encoding or Encoding(transfer=linear), path)
    elif encoding and not encoding.primaries:
        raise Unusable(f"its colours are tagged in a rare way. {CONVERT}")
    elif encoding and not encoding.is_srgb:
        shade = _by_encoding(shade, encoding, path)
    return np.dstack([shade, alpha]) if alpha.size else shade


def _hdr_in(profile: bytes | None) -> Encoding | None:
    """The curves of an ICC profile cannot pass white, so one for HDR names its codes too."""
    tag = re.search(rb"cicp\0{4}(.)([\x10\x12])\0", profile or b"", re.DOTALL)
    return from_cicp(*map(ord, tag.groups())) if tag else None


def _by_encoding(values: NDArray, encoding: Encoding, path: PathLike) -> Map:
    is_float = values.dtype.kind == "f"
    converted = np.empty(values.shape, np.uint16 if is_float else values.dtype)
    unit, white = np.float32(1 if is_float else top_level(values)), 1.0
    if encoding.is_hdr:
        brightest = encoding.light(thinned(values) / unit).max(2)
        if (high := float(np.quantile(brightest, 1 - STRAY_SHARE))) > 1 + HDR_SLACK:
            white = high  # cut off at white, the material would lose its detail
            log.info(
                f"{path} is brighter than white, so it is darkened by {np.log2(high):.1f} stops."
            )
    for rows in bands(values):
        light = encoding.light(values[rows] / unit) / white
        light = light @ encoding.to_rec_709.T if light.shape[2] == 3 else light
        converted[rows] = (from_linear(light) * top_level(converted)).round()
    return converted


def _quantised(values: NDArray) -> Map:
    if not np.isfinite(values).all():
        raise Unusable("it has values that are NaN or infinite. Export it again.")
    if (np.abs(values - 0.5) > 0.5 + FLOAT_SLACK).mean() > STRAY_SHARE:
        raise Unusable(
            f"its values run from {values.min():.3g} to {values.max():.3g}. Scale them to 0 to 1."
        )
    return (values.clip(0, 1) * 65535).round().astype(np.uint16)


def _by_profile(levels: Map, data: bytes) -> Map:
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(data))
        mode, channels = _MODES[profile.profile.xcolor_space.strip()]
        transform = _transform(profile, mode)
    except (OSError, KeyError, ImageCms.PyCMSError) as error:
        raise Unusable(f"its colour profile is damaged. {CONVERT}") from error
    if (channels == 4) != (levels.shape[2] == 4) or (
        channels == 1 and (levels != levels[..., :1]).any()
    ):
        raise Unusable(f"its colour profile is for another kind of picture. {CONVERT}")
    probe = np.array([list(product(range(0, 256, 51), repeat=channels))], np.uint8)
    if channels < 4 and np.abs(transform(probe).astype(int) - probe).max() <= 1:
        return levels  # it is sRGB already, and rounding would only cost bits
    levels = as_rgb(levels) if channels == 3 else levels[..., :channels]
    if levels.dtype == np.uint8:
        return transform(levels)
    return np.concatenate([_interpolated(transform, levels[rows]) for rows in bands(levels)])


def _transform(
    profile: ImageCms.ImageCmsProfile | ImageCms.core.CmsProfile, mode: str
) -> Transform:
    # The faster tables that Little CMS would build are too coarse for dark linear values.
    flags = ImageCms.Flags.BLACKPOINTCOMPENSATION
    flags |= ImageCms.Flags.NONE if mode == "RGB" else ImageCms.Flags.NOOPTIMIZE
    intent, srgb = ImageCms.Intent.RELATIVE_COLORIMETRIC, ImageCms.createProfile("sRGB")
    built = ImageCms.buildTransform(profile, srgb, mode, "RGB", intent, flags=flags)

    def transform(levels: NDArray) -> NDArray:
        return np.array(built.apply(Image.frombytes(mode, levels.shape[1::-1], levels.tobytes())))

    return transform


def _interpolated(transform: Transform, levels: Map) -> Map:
    """Pillow transforms 8 bits only. To round first would band the darks of a linear picture."""
    below = np.minimum(levels // 257, 254).astype(np.uint8)
    shares, base = levels / np.float32(257) - below, transform(below).astype(np.float32)
    total = base.copy()
    for channel, step in enumerate(np.eye(levels.shape[2], dtype=np.uint8)):
        total += (transform(below + step) - base) * shares[..., channel, None]
    return (total.clip(0, 255) * 257).round().astype(np.uint16)


def _plain_inks(inks: Map, path: PathLike) -> Map:
    """The textbook formula leaves out black, or else one of the colours. No press does."""
    if min(inks[..., 3].mean(), inks[..., :3].min(2).mean()) > STRAY_INK:
        raise Unusable(f"it is CMYK with no profile, so its colours are unknown. {CONVERT}")
    log.info(f"{path} is CMYK with no profile. If its colours look too strong, convert it to sRGB.")
    return np.array(Image.frombytes("CMYK", inks.shape[1::-1], inks.tobytes()).convert("RGB"))
