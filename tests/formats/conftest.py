import pytest

from qmcgen.formats import read_rule_file


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads a rule from text or bytes, saved under a chosen name."""
    folder = tmp_path_factory.mktemp("rules")

    def call(content, name="rule", **options):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_rule_file(path, **options)

    return call
