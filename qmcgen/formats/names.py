"""The names of the formats, and the suffixes that pick them."""

FORMATS = ("text", "mps", "kuo", "col", "plattice", "json", "h5", "c")
SUFFIXES = {".col": "col", ".json": "json", ".h5": "h5", ".hdf5": "h5", ".hdf": "h5", ".h": "c", ".hpp": "c"}
