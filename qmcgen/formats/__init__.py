"""Rules on disk: one module a format, with its reader beside its writer."""

from qmcgen.formats.reading import read_rule_file
from qmcgen.formats.writing import check_output, encode_rule, write_rule

__all__ = ["check_output", "encode_rule", "read_rule_file", "write_rule"]
