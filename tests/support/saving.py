"""Packing files, and reading them back."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import zstandard

import kgfed


def read(path, content, **options):
    """The triples and the description of a file with some content."""
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with kgfed.open_graph(path, **options) as graph:
        return graph.match(), graph.describe()[0]


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


COMPRESSORS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": zstandard.compress,
}
