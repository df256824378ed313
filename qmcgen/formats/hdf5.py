"""Rules in HDF5. The file is made in memory, so that it can be piped and is written in one step."""

import io
import json
import re
import struct
import zlib
from typing import Any

import h5py
import numpy as np

from qmcgen.errors import InputError
from qmcgen.formats.fields import Fields, blaming, check_version, from_fields, parse_json, plain, to_fields
from qmcgen.formats.hints import Hints
from qmcgen.resources import require_memory
from qmcgen.rules import DigitalNet, Rule

_DATASETS = ("vector", "matrices", "errors")
_OWN_ATTRIBUTES = {
    "format_version",
    "kind",
    "n",
    "n_min",
    "s",
    "modulus",
    "alpha",
    "digits",
    "bound",
    "ratio",
    "version",
    "checksum",
}
_BYTES_PER_NUMBER = 60
_HEAP_OBJECT = struct.Struct("<H6xQ")


def write(rule: Rule) -> bytes:
    fields, stream = to_fields(rule), io.BytesIO()
    # Attributes cannot hold every recipe exactly, so it is stored once more as JSON.
    fields["spec"] = json.dumps(plain(rule.provenance.spec))
    fields["checksum"] = _checksum(rule)
    arrays = {"errors": np.array(rule.provenance.errors, dtype=np.float64)}
    if isinstance(rule, DigitalNet):
        arrays["matrices"] = _words(rule)
    else:
        arrays["vector"] = np.array(rule.vector, dtype=np.int64 if max(rule.vector) < 2**63 else np.uint64)
    # The 1.8 file format has checksums on its metadata, and no 64 kB limit on an attribute.
    with h5py.File(stream, "w", libver=("v108", "v108")) as file:
        for key, value in fields.items():
            if key not in _DATASETS and value is not None:
                file.attrs[key] = _attribute(value)
        for key, array in arrays.items():
            file.create_dataset(key, data=array, track_times=False)
    return stream.getvalue()


def _checksum(rule: Rule) -> int:
    """CRC-32 of what HDF5's own checksums leave out: the arrays and the recipe."""
    numbers = rule.matrices if isinstance(rule, DigitalNet) else rule.vector
    errors = np.array(rule.provenance.errors, "<f8").tobytes()
    return zlib.crc32(json.dumps([numbers, plain(rule.provenance.spec)], sort_keys=True).encode() + errors)


def _words(net: DigitalNet) -> Any:
    """Columns as 64-bit integers; a wider one takes a third axis, with its highest word first."""
    if net.digits <= 64:
        return np.array(net.matrices, dtype=np.uint64)
    size = -(-net.digits // 64) * 8
    packed = b"".join(column.to_bytes(size) for matrix in net.matrices for column in matrix)
    return np.frombuffer(packed, ">u8").astype(np.uint64).reshape(len(net.matrices), net.m, -1)


def _attribute(value: Any) -> Any:
    def is_native(item: Any) -> bool:
        return isinstance(item, float) or (isinstance(item, int) and abs(item) < 2**63)

    if is_native(value) or (isinstance(value, str) and value.isprintable()):
        return value
    if isinstance(value, list) and all(map(is_native, value)):
        return np.array(value)
    return json.dumps(value)


def read(name: str, data: bytes, hints: Hints) -> Rule:
    with blaming(name):
        try:
            fields = _load(data)
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError, TypeError, KeyError, OverflowError) as error:
            cause = "cut short" if "truncated" in str(error) else "damaged or cut short"
            raise InputError(f"this HDF5 file is {cause}; copy or write it again") from None
        checksum = fields.pop("checksum", None)
        rule = from_fields(fields, hints)
        if checksum not in (None, _checksum(rule)):
            raise InputError(
                "the file is damaged or was edited, and fails its checksum; "
                "restore it, or delete its 'checksum' attribute"
            )
        return rule


def _check_heaps(data: bytes) -> None:
    """The HDF5 library loops for ever on some damaged heaps of strings, which have no checksum."""
    for heap in re.finditer(rb"GCOL\x01...(.{8})", data, re.DOTALL):
        at, end = heap.end(), heap.start() + int.from_bytes(heap[1], "little")
        while at + _HEAP_OBJECT.size <= min(end, len(data)):
            index, size = _HEAP_OBJECT.unpack_from(data, at)
            # Object 0 is the free space. Its size counts its header; the others are padded to 8 bytes.
            step = _HEAP_OBJECT.size + -(-size // 8) * 8 if index else size
            if step < _HEAP_OBJECT.size or at + step > end:
                raise ValueError("a damaged heap")
            at += step


def _load(data: bytes) -> Fields:
    _check_heaps(data)
    with h5py.File(io.BytesIO(data), "r") as file:
        if "format_version" in file.attrs:
            check_version(_python(file.attrs["format_version"]))
        if "points" in file:
            raise InputError("this file holds points, not a rule; give the rule that made them")
        fields = {
            key.lower(): _python(file.attrs[key]) for key in file.attrs if key.lower() in _OWN_ATTRIBUTES
        }
        if "spec" in file.attrs:
            fields["spec"] = parse_json(_python(file.attrs["spec"]))
        for key in _DATASETS:
            if isinstance(file.get(key, getlink=True), h5py.HardLink):
                fields[key] = _dataset(file[key], key)
    return fields


def _dataset(dataset: Any, key: str) -> Any:
    if not isinstance(dataset, h5py.Dataset) or dataset.dtype.kind not in "iuf" or not dataset.shape:
        raise InputError(f"/{key} is no array of numbers; is this file a rule?")
    require_memory(_BYTES_PER_NUMBER * dataset.size, f"/{key}", "check the file")
    array = dataset[()]
    if key != "matrices":
        # MATLAB stores a vector as a matrix of one row or one column.
        return (array.ravel() if array.size in array.shape else array).tolist()
    if array.ndim == 3 and array.dtype.kind == "u":
        return [[int.from_bytes(words.tobytes()) for words in matrix] for matrix in array.astype(">u8")]
    return array.tolist()


def _python(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.item() if value.size == 1 else value.tolist()
    return value.decode() if isinstance(value, bytes) else value
