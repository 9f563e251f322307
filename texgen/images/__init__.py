"""Pictures: one reader for photos and maps alike, and their encoders."""

from texgen.images.arrays import Map, Pixels, as_rgb, eight_bit, to_image, top_level
from texgen.images.decoding import stated_size
from texgen.images.reading import (
    names_image,
    picture_at,
    pictures_in,
    pictures_in_archive,
    read_image,
)
from texgen.images.writing import image_bytes, image_format, png_base64, png_bytes
