"""Fetches and unpacks conda-forge's Windows packages, with no conda program."""

import hashlib
import io
import os
import tarfile
import tomllib
import urllib.request
import zipfile
from dataclasses import dataclass, field
from http.client import HTTPException
from pathlib import Path

import zstandard

from windows_setup import BuildError
from windows_setup.cache import cached

CHANNEL = "https://conda.anaconda.org/conda-forge"
MIRROR_VARIABLE = "MAINTOPT_CONDA_FORGE"


@dataclass(frozen=True)
class Package:
    name: str
    build: str
    sha256: str
    files: dict[str, list[str]] = field(default_factory=dict)

    @property
    def version(self) -> str:
        return self.build.partition("-")[0]

    def unpacked(self) -> Path:
        return cached(f"conda/{self.name}-{self.sha256[:16]}", self._unpack)

    def _unpack(self, folder: Path) -> None:
        with zipfile.ZipFile(io.BytesIO(self._download())) as outer:
            for name in (name for name in outer.namelist() if name.endswith(".tar.zst")):
                stream = zstandard.ZstdDecompressor().stream_reader(outer.open(name))
                with tarfile.open(fileobj=stream, mode="r|") as inner:
                    for member in inner:
                        if member.isfile() and (content := inner.extractfile(member)):
                            path = folder / member.name
                            path.parent.mkdir(parents=True, exist_ok=True)
                            path.write_bytes(content.read())

    def _download(self) -> bytes:
        channel = os.environ.get(MIRROR_VARIABLE, CHANNEL).rstrip("/")
        url = f"{channel}/win-64/{self.name}-{self.build}.conda"
        # Some servers turn away urllib's own name.
        request = urllib.request.Request(url, headers={"User-Agent": "maintopt-build"})
        try:
            with urllib.request.urlopen(request, timeout=120) as response:
                data: bytes = response.read()
        except (OSError, HTTPException) as error:
            raise BuildError(
                f"Cannot download {url} ({error}). Check the network, or set {MIRROR_VARIABLE} "
                "to the address of a mirror of conda-forge."
            ) from None
        if hashlib.sha256(data).hexdigest() != self.sha256:
            raise BuildError(f"{url} is not the file that was pinned: its SHA-256 differs.")
        return data


def interpreter_packages() -> list[Package]:
    """Python, then the libraries that it is linked with."""
    pins = tomllib.loads(Path(__file__).with_name("interpreter.toml").read_text("utf-8"))
    return [Package(name, **pin) for name, pin in pins.items()]


def python_version() -> str:
    return interpreter_packages()[0].version
