"""Gets every bit of a file's values, and what its tags say of them, or says why not."""

from collections.abc import Callable

from PIL import UnidentifiedImageError

from texgen.base.archives import File
from texgen.base.errors import TexgenError, brief
from texgen.base.files import placeholder_problem, read_bytes, reading
from texgen.images.decoded import Decoded, Unusable
from texgen.images.formats import exr, heif, jpeg, pillow, png, radiance, tiff

# Pillow does not list these, but they are pictures.
OTHER_SUFFIXES = (".heic", ".heif", ".hif", ".exr", ".hdr", ".jxl")
RAW_SUFFIXES = (".dng", ".cr2", ".cr3", ".nef", ".arw", ".orf", ".rw2", ".raf", ".pef")
_UNKNOWN = "it is damaged, or is no picture in a known format. Save it as PNG or JPEG."


def decode(path: File) -> Decoded:
    start = read_bytes(path, 64)
    if path.suffix.lower() in RAW_SUFFIXES:  # Pillow would read its thumbnail
        raise Unusable("it is a camera's raw file. Develop it, and save it as TIFF or JPEG.")
    try:
        if not (decoder := _own_decoder(start)):
            with reading(path) as file, pillow.opened(file):  # before a large file is read whole
                decoder = pillow.decode
        return decoder(read_bytes(path))
    except (Unusable, MemoryError):
        raise
    except Exception as error:  # decoders raise whatever they run into
        if isinstance(error.__cause__ or error, UnidentifiedImageError):
            raise Unusable(placeholder_problem(start) or _UNKNOWN) from error
        if isinstance(error, TexgenError):
            raise
        raise Unusable(f"it is damaged or cut short ({brief(error)}). Save it again.") from error


def stated_size(path: File) -> tuple[int, int]:
    """Width and height from the header, or zeros if it cannot be read."""
    try:
        start = read_bytes(path, 64)
        if start.startswith(exr.START):
            return exr.size(read_bytes(path, heif.HEADER_BYTES))
        if heif.is_heic(start):
            return heif.opened_heic(read_bytes(path)).size
        with reading(path) as file:
            if start.startswith(tiff.STARTS):
                return tiff.size(file)
            with pillow.opened(file) as image:
                return image.size
    except Exception:  # decoding names the cause, if this file is ever chosen
        return 0, 0


def _own_decoder(start: bytes) -> Callable[[bytes], Decoded] | None:
    decoders = {
        png.decode: start.startswith(png.START),
        jpeg.decode: start.startswith(jpeg.START),
        tiff.decode: start.startswith(tiff.STARTS),
        exr.decode: start.startswith(exr.START),
        radiance.decode: start.startswith(radiance.STARTS),
        heif.decode_heic: heif.is_heic(start),
        heif.decode_avif: heif.is_avif(start),
    }
    return next((decoder for decoder, fits in decoders.items() if fits), None)
