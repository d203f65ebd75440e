"""Writing and verifying the archive.

`manifest.json` lists each array with its SHA-256, and `manifest.sha256` covers the manifest, so
a reader checks everything it uses without reading the arrays that it does not need.
"""

import hashlib
import json
import os
import secrets
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from math import prod
from os import PathLike
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np

from ibr_core.artifact.codec import Fetch, Keep
from ibr_core.artifact.packing import Packing, packed, unpacked
from ibr_core.artifact.parts import DECOMPOSITION, ESTIMATE, FORMAT_VERSION, PREDICTOR
from ibr_core.artifact.upgrades import UPGRADES, Manifest
from ibr_core.errors import ArtifactError
from ibr_core.estimation.estimate import Estimate
from ibr_core.numerics.arrays import read_only
from ibr_core.predictor import Predictor
from ibr_core.solvers.pilot import Decomposition

FORMAT = "ibr-model"

Source: TypeAlias = str | PathLike[str] | IO[bytes]
"""A path, or an open file that can seek."""

_MANIFEST = "manifest.json"
_MANIFEST_CHECKSUM = "manifest.sha256"
_LARGEST_MANIFEST = 256 * 2**20
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
    RuntimeError,
    ArithmeticError,
)


def write_model(
    path: str | PathLike[str], decomposition: Decomposition, estimate: Estimate
) -> None:
    write_archive(path, partial(fit_tree, decomposition, estimate))


def fit_tree(decomposition: Decomposition, estimate: Estimate, keep: Keep) -> Manifest:
    return {
        "estimate": ESTIMATE.write(estimate, keep),
        "decomposition": DECOMPOSITION.write(decomposition, keep),
    }


def read_fit(tree: Manifest, fetch: Fetch, is_whole: bool) -> tuple[Decomposition, Estimate]:
    """Unless it `is_whole`, the spectrum, which is most of the file, is None."""
    # In the order in which they were written, so that a remote file is read forward.
    estimate = ESTIMATE.read(tree["estimate"], fetch)
    unread = () if is_whole else ("spectrum",)
    return DECOMPOSITION.read(tree["decomposition"], fetch, unread), estimate


def read_predictor(tree: Manifest, fetch: Fetch) -> Predictor:
    predictor: Predictor = PREDICTOR.read(tree["estimate"]["predictor"], fetch)
    return predictor


def write_archive(path: str | PathLike[str], describe: Callable[[Keep], Manifest]) -> None:
    # Several targets hold the same large arrays, which are then packed and hashed once.
    seen: dict[int, tuple[np.ndarray, str]] = {}
    names: dict[tuple[str, Packing | None, bool], str] = {}
    arrays: dict[str, np.ndarray] = {}

    def keep(array: np.ndarray, key: str) -> str:
        if id(array) not in seen:
            stored, packing = packed(array)
            # By content: a fit whose steps were pickled has copies where another has one array.
            content = _checksum(stored), packing, bool(np.isfortran(stored))
            seen[id(array)] = array, names.setdefault(content, f"{key}_{len(names)}")
            arrays.setdefault(names[content], stored)
        return seen[id(array)][1]

    trees = describe(keep)
    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "arrays": {name: checksum for (checksum, _, _), name in names.items()},
        "packed": {name: packing for (_, packing, _), name in names.items() if packing},
        **trees,
    }
    text = json.dumps(manifest, allow_nan=False).encode()
    with _atomic(Path(path)) as file, zipfile.ZipFile(file, "w") as archive:
        # ZipInfo carries no time, so equal models give equal files.
        archive.writestr(zipfile.ZipInfo(_MANIFEST), text)
        archive.writestr(zipfile.ZipInfo(_MANIFEST_CHECKSUM), hashlib.sha256(text).hexdigest())
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


def damaged(cause: str) -> ArtifactError:
    return ArtifactError(
        "damaged_artifact", f"The model file is damaged ({cause}). Export or fit it again."
    )


def _foreign(cause: str) -> ArtifactError:
    return ArtifactError("foreign_artifact", f"The file is not an IBR model: {cause}.")


@contextmanager
def opened(source: Source, max_bytes: int | None) -> Iterator[tuple[Manifest, Fetch]]:
    """The manifest in today's format, and its arrays by name. An error within is damage."""
    with ExitStack() as stack:
        file = (
            stack.enter_context(Path(source).open("rb"))
            if isinstance(source, str | PathLike)
            else source
        )
        if file.read(2) != b"PK":
            raise _foreign("it is not a .npz archive")
        try:
            with zipfile.ZipFile(file) as archive:
                _check_size(archive, max_bytes, ())
                manifest = _read_manifest(archive)
                checksums, packings = manifest["arrays"], manifest.get("packed", {})
                _check_size(archive, max_bytes, packings)

                @cache
                def fetch(name: str) -> np.ndarray:
                    stored = _read_array(archive, name, checksums[name])
                    return read_only(unpacked(stored, packings.get(name)))

                yield manifest, fetch
        except ArtifactError:
            raise
        except _DAMAGE as error:
            raise damaged(f"{type(error).__name__}: {str(error)[:200]}") from error


def _checksum(array: np.ndarray) -> str:
    digest = hashlib.sha256(f"{array.dtype.str}{array.shape}".encode())
    digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def _check_size(archive: zipfile.ZipFile, max_bytes: int | None, halved: Iterable[str]) -> None:
    size = sum(member.file_size for member in archive.infolist())
    size += sum(archive.getinfo(f"{name}.npy").file_size for name in halved)
    if max_bytes is not None and size > max_bytes:
        raise ArtifactError(
            "artifact_too_large",
            f"The model file unpacks to {size:,} bytes, over the limit of {max_bytes:,}.",
        )


def _read_manifest(archive: zipfile.ZipFile) -> Manifest:
    if _MANIFEST not in archive.namelist():
        raise _foreign(f"it has no {_MANIFEST}")
    with archive.open(_MANIFEST) as member:
        text = member.read(_LARGEST_MANIFEST)
    manifest: Manifest = json.loads(text)
    if manifest.get("format") != FORMAT:
        raise _foreign(f"its manifest does not say {FORMAT!r}")
    version = manifest["format_version"]
    if version not in (*UPGRADES, FORMAT_VERSION):
        raise ArtifactError(
            "unsupported_format",
            f"The model file has format version {version}, and this release "
            f"reads up to {FORMAT_VERSION}. Upgrade to open it.",
        )
    with archive.open(_MANIFEST_CHECKSUM) as member:
        if member.read(64) != hashlib.sha256(text).hexdigest().encode():
            raise damaged("the manifest fails its checksum")
    for older in range(version, FORMAT_VERSION):
        manifest = UPGRADES[older](manifest)
    return manifest


def _read_array(archive: zipfile.ZipFile, name: str, checksum: str) -> np.ndarray:
    entry = archive.getinfo(f"{name}.npy")
    with archive.open(entry) as member:
        # numpy allocates what the header claims, so the claim is checked first.
        if np.lib.format.read_magic(member) != (1, 0):
            raise damaged(f"array {name!r} has an unknown header")
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        if prod(shape) * dtype.itemsize != entry.file_size - member.tell():
            raise damaged(f"array {name!r} is not the size that it claims")
        member.seek(0)
        array: np.ndarray = np.lib.format.read_array(member, allow_pickle=False)
    if _checksum(array) != checksum:
        raise damaged(f"array {name!r} fails its checksum")
    return array


@contextmanager
def _atomic(path: Path) -> Iterator[IO[bytes]]:
    draft = path.with_name(f".{path.name}.{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
