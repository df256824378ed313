import contextlib
import io
import random
import subprocess

import h5py
import pytest

from qmcgen.errors import InputError
from qmcgen.formats import encode_rule
from qmcgen.formats.names import FORMATS
from tests.formats.strategies import EXAMPLES

PIECES = [
    b"",
    b"\n",
    b" ",
    b",",
    b";",
    b"-",
    b"0",
    b"9" * 30,
    b"1e999",
    b"null",
    b"[",
    b"]",
    b'"',
    b"#",
    b"\xff",
]


def stored(formats):
    for name, rule in EXAMPLES.items():
        for format in formats:
            with contextlib.suppress(InputError):
                yield pytest.param(rule, encode_rule(rule, format), id=f"{name}-{format}")


@pytest.mark.parametrize(("rule", "data"), list(stored(["text", "plattice", "json", "c", "h5"])))
def test_a_file_cut_short_anywhere_is_refused(read, rule, data):
    assert read(data) == rule
    for end in range(0, len(data.rstrip()), 97 if data.startswith(b"\x89HDF") else 1):
        with pytest.raises(InputError, match="cut"):
            read(data[:end], "cut", n=1024)


@pytest.mark.parametrize(("rule", "data"), list(stored(["text", "plattice"])))
def test_an_edited_body_is_refused(read, rule, data):
    lines = data.decode().splitlines()
    for k, line in enumerate(lines):
        if not line.startswith("#"):
            edited = line[:-1] + str(int(line[-1]) ^ 1)
            with pytest.raises(InputError, match=r"line \d+"):
                read("\n".join([*lines[:k], edited, *lines[k + 1 :]]))


def test_the_remedy_for_an_edited_body_works(read):
    edited = encode_rule(EXAMPLES["lattice"], "text").decode().replace("\n275\n", "\n277\n")
    with pytest.raises(InputError, match=f"line {edited.splitlines().index('277') + 1}: .*first line"):
        read(edited)
    body = [line for line in edited.splitlines() if not line.startswith("#")]
    assert read("\n".join(["# lattice", *body])).vector == (1, 277, 179)


def test_an_edited_c_array_is_refused(read):
    with pytest.raises(InputError, match="at odds"):
        read(encode_rule(EXAMPLES["lattice"], "c").replace(b"275u", b"277u"))


def test_an_edited_hdf5_vector_is_refused_until_its_checksum_goes(read):
    stream = io.BytesIO(encode_rule(EXAMPLES["lattice"], "h5"))
    with h5py.File(stream, "r+") as file:
        file["vector"][1] = 277
    with pytest.raises(InputError, match="checksum"):
        read(stream.getvalue())
    with h5py.File(stream, "r+") as file:
        del file.attrs["checksum"]
    assert read(stream.getvalue()).vector == (1, 277, 179)


@pytest.mark.parametrize("format", ["text", "json", "c", "h5"])
def test_a_newer_format_version_is_refused(read, format):
    data = encode_rule(EXAMPLES["lattice"], format)
    if format == "h5":
        stream = io.BytesIO(data)
        with h5py.File(stream, "r+") as file:
            file.attrs["format_version"] = 2
        data = stream.getvalue()
    data = data.replace(b"qmcgen format 1", b"qmcgen format 2").replace(b'_version": 1', b'_version": 2')
    with pytest.raises(InputError, match=r"version is 2.*upgrade"):
        read(data)


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        if data.startswith(b"\x89HDF"):
            data = data[:at] + rng.randbytes(1) + data[at + 1 :]
        else:
            data = data[:at] + rng.choice(PIECES) + data[at + rng.choice([0, 1, 1, 2, 12]) :]
    return data


@pytest.mark.filterwarnings("ignore::qmcgen.errors.QmcgenWarning")
@pytest.mark.parametrize(("rule", "data"), list(stored(FORMATS)))
def test_mutated_files_give_a_rule_or_a_short_message(read, rule, data):
    rng, refused = random.Random(len(data)), 0
    for _ in range(100):
        try:
            again = read(mutated(data, rng), "mutant", n=1024)
        except InputError as error:
            refused += 1
            assert "mutant" in str(error) and "\n" not in str(error) and len(str(error)) < 400
        else:
            assert read(encode_rule(again, "text")) == again
    assert refused


def test_a_damaged_heap_does_not_hang_hdf5():
    data = bytearray(encode_rule(EXAMPLES["lattice"], "h5"))
    first_object = data.index(b"GCOL") + 16
    data[first_object : first_object + 16] = bytes(16)
    done = subprocess.run(["qmcgen", "convert", "-"], input=data, capture_output=True, timeout=120)
    assert done.returncode == 2 and b"damaged" in done.stderr
