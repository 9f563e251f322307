"""Files of tensors. Reading one runs no code, and believes no size that it claims."""

import io
import pickletools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, BinaryIO

import torch

from texgen.base.errors import TexgenError
from texgen.base.files import existing_file, placeholder_problem, read_bytes

MAX_BYTES = 2**32
MAX_PICKLE_BYTES = 2**24  # the part that is not tensors
GROWTH = 8  # in memory over the file's size, which allows for shared tensors and a new zip
LARGEST = 1e18  # a weight past this overflows in its first product
ZIP_START = b"PK\3\4"
PICKLE_START = b"\x80\x02"
# PyTorch's safe loader would also call `bytearray` or `Tensor` with any size.
_NEEDED = re.compile(
    r"collections OrderedDict|torch\._utils _rebuild_(tensor_v[23]|parameter)"
    r"|torch(\.cuda|\.storage)? (\w+Storage|uint16)"
)


class Unreadable(TexgenError):
    """The bytes are no whole file of tensors."""


def tensor_bytes(content: dict[str, Any]) -> bytes:
    encoded = io.BytesIO()
    torch.save(content, encoded)
    if encoded.tell() > MAX_BYTES:
        raise TexgenError(f"The model would be over {MAX_BYTES >> 20} MB. Use fewer maps.")
    return encoded.getvalue()


def read_tensors(path: Path, what: str, advice: str) -> Any:
    """`what` and `advice` word the message for bytes that do not load."""
    size, start = existing_file(path, what, MAX_BYTES).stat().st_size, read_bytes(path, 64)
    if problem := placeholder_problem(start):
        raise Unreadable(f"Cannot read the {what} {path}: {problem}")
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            if start.startswith(ZIP_START):
                _check_archive(file, size)
            elif start.startswith(PICKLE_START):  # PyTorch's old format: four pickles, then data
                for _ in range(4):
                    _check_pickle(file)
            else:
                raise ValueError
            file.seek(0)
            content = torch.load(file, map_location="cpu", weights_only=True)
        if sum(tensor.nbytes for tensor in tensors_in(content, size)) > GROWTH * size:
            raise _Refusal("claims more data than it holds")  # as a view with no stride does
        return content
    except _Refusal as error:
        raise Unreadable(f"{path} {error}. {advice}") from error
    except MemoryError:
        raise
    except Exception as error:  # the unpickler raises nearly any type on foreign bytes
        code = isinstance(error, UnpicklingError) and "GLOBAL" in str(error)
        cause = _CODE if code else f"is not a {what}, or is cut short"
        raise Unreadable(f"{path} {cause}. {advice}") from error


def tensors_in(content: Any, most_values: float = torch.inf) -> Iterator[torch.Tensor]:
    """`most_values` stops at lists that hold themselves, or each other many times over."""
    waiting, count = [content], 1
    while waiting:
        if isinstance(value := waiting.pop(), torch.Tensor):
            yield value
        elif isinstance(value, dict | list | tuple):
            waiting += value.values() if isinstance(value, dict) else value
            if (count := count + len(value)) > most_values:
                raise _Refusal("claims more data than it holds")


def is_finite(content: Any) -> bool:
    floats = (tensor for tensor in tensors_in(content) if tensor.is_floating_point())
    return all(bool((tensor.float().abs() < LARGEST).all()) for tensor in floats)


def check_finite(weights: Any) -> None:
    if not is_finite(weights):
        raise ValueError("its weights are not finite")


class _Refusal(Exception):
    pass


_CODE = "holds pickled code, which is never run"


def _check_archive(file: BinaryIO, size: int) -> None:
    with zipfile.ZipFile(file) as archive:
        entries = archive.infolist()
        pickles = [entry for entry in entries if entry.filename.lower().endswith(".pkl")]
        if sum(entry.file_size for entry in entries) > GROWTH * size or any(
            entry.file_size > MAX_PICKLE_BYTES for entry in pickles
        ):
            raise _Refusal("claims more data than it holds")
        # PyTorch checks no checksum, and can be told to write none.
        if any(entry.CRC for entry in entries) and archive.testzip():
            raise _Refusal("is damaged (a checksum is wrong)")
        for entry in pickles:
            _check_pickle(archive.read(entry))


def _check_pickle(pickle: bytes | BinaryIO) -> None:
    for operation, argument, _ in pickletools.genops(pickle):
        if operation.name == "GLOBAL" and not _NEEDED.fullmatch(str(argument)):
            raise _Refusal(_CODE)
