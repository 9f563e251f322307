"""Gets a network's weights from Hugging Face or its cache, or soon says why it cannot."""

import errno
import os
import socket
import ssl
from contextlib import suppress
from pathlib import Path

from texgen.base.errors import MissingResource, brief
from texgen.outputs import check_folder

WEIGHTS_FILE = "model.safetensors"
PATIENCE = 5.0  # seconds, unless HF_HUB_ETAG_TIMEOUT sets them
_DISK_ERRORS = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOTDIR, errno.EEXIST, errno.ENOSPC)


def download(repository: str) -> Path:
    import huggingface_hub as hub

    with suppress(OSError):
        if isinstance(cached := hub.try_to_load_from_cache(repository, WEIGHTS_FILE), str):
            return Path(cached)
    cache = Path(hub.constants.HF_HUB_CACHE)
    try:
        check_folder(cache)
    except OSError as error:
        raise _unwritable(cache, error, repository) from error
    try:
        patience = float(os.environ.get("HF_HUB_ETAG_TIMEOUT") or PATIENCE)
        # The download alone would put any failure down to a lack of cached files.
        hub.get_hf_file_metadata(hub.hf_hub_url(repository, WEIGHTS_FILE), timeout=patience)
        return Path(hub.hf_hub_download(repository, WEIGHTS_FILE))
    except Exception as error:  # the type depends on the hub's HTTP client
        if isinstance(error, OSError) and error.errno in _DISK_ERRORS:
            raise _unwritable(Path(error.filename or cache), error, repository) from error
        raise MissingResource(
            f"Could not download the feature weights from {hub.constants.ENDPOINT}: "
            f"{_cause(error)}.\n{advice(repository)}"
        ) from error


def advice(repository: str) -> str:
    url = f"https://huggingface.co/{repository}/resolve/main/{WEIGHTS_FILE}"
    return f"Fetch {url} and pass it as --weights FILE."


def cache_variable() -> str:
    return "HF_HUB_CACHE" if os.environ.get("HF_HUB_CACHE") else "HF_HOME"


def _unwritable(place: Path, error: OSError, repository: str) -> MissingResource:
    within = f", in the home folder {home}," if place.is_relative_to(home := _home()) else ""
    return MissingResource(
        f"The cache folder {place}{within} cannot be written: {error.strerror}. "
        f"Set {cache_variable()} to a folder that can.\nOr: {advice(repository)}"
    )


def _home() -> str:
    return os.path.expanduser("~")  # noqa: PTH111, since Path.home raises where there is none


def _cause(error: BaseException) -> str:
    chain = [error]
    while (inner := chain[-1].__cause__ or chain[-1].__context__) and inner not in chain:
        chain.append(inner)
    for one in reversed(chain):
        name = type(one).__name__
        if status := getattr(getattr(one, "response", None), "status_code", None):
            return f"the server answered HTTP {status}"
        if name == "OfflineModeIsEnabled":
            return "HF_HUB_OFFLINE is set"
        if isinstance(one, socket.gaierror):
            return "its name was not found, so there may be no network"
        if isinstance(one, ssl.SSLError):
            return f"the secure connection failed ({brief(one)})"
        if isinstance(one, TimeoutError) or "Timeout" in name:
            return "it timed out"
        if isinstance(one, OSError) and one.strerror:
            return one.strerror.lower()
    return brief(chain[-1]).rstrip(".") or type(chain[-1]).__name__
