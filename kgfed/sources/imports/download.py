"""Downloading an imported ontology into the cache."""

import os
import re
from hashlib import sha256
from pathlib import Path

from kgfed.disk import replacing
from kgfed.errors import InputError
from kgfed.limits import stop_reason
from kgfed.progress import progress
from kgfed.version import __version__

#: Bytes in one download, after decompression.
MAX_BYTES = 4 * 10**9
_ACCEPT = (
    "text/turtle, application/rdf+xml, application/n-triples;q=0.9, application/owl+xml;q=0.8, "
    "text/owl-functional;q=0.8, application/ld+json;q=0.5, */*;q=0.1"
)


def default_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "kgfed")


def place_of(url: str, cache: Path) -> Path:
    """Where the cache keeps a download. The folder's name holds the version of this layout."""
    name = re.sub(r"[^\w.-]", "_", url.rstrip("#/").rpartition("/")[2], flags=re.ASCII)[-60:]
    return cache / "imports-1" / f"{sha256(ascii(url).encode()).hexdigest()[:16]}-{name}"


def download(url: str, path: Path, timeout: float) -> None:
    """Save what a URL gives, whole or not at all. No credentials are sent."""
    import requests  # slow to import

    headers = {"Accept": _ACCEPT, "User-Agent": f"kgfed/{__version__}"}
    progress.info("fetching %s", url)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {path.parent} as a cache: {error.strerror}") from error
    try:
        with requests.Session() as session:
            proxies = requests.utils.get_environ_proxies(url)
            settings = session.merge_environment_settings(url, proxies, True, None, None)
            session.trust_env = False  # leaves ~/.netrc alone
            with session.get(url, headers=headers, timeout=timeout, **settings) as response:
                if response.status_code != 200:
                    raise InputError(f"{url} gave HTTP {response.status_code}")
                with replacing(path) as stream:
                    for chunk in response.iter_content(1 << 16):
                        stream.write(chunk)
                        if reason := stop_reason():
                            raise InputError(reason)
                        if stream.tell() > MAX_BYTES:
                            raise InputError(f"{url} is over {MAX_BYTES // 10**9} GB, the limit")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot fetch {url}: {type(error).__name__}") from error
    except InputError as error:
        if isinstance(cause := error.__cause__, requests.RequestException):
            raise InputError(f"cannot fetch {url}: {type(cause).__name__}") from error
        raise
