"""What the catalogue's tests share."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LATTICE = ("cbc-lattice", "-n", 1024, "-s", 6, "--gamma", "j^-2")
POLYNOMIALS = ("cbc-polylattice", "-n", 256, "-s", 3, "--gamma", "0.2*j^-2")
SHOP = ("--catalogue", "shop")
MINE = (*SHOP, "--name", "mine")


def write_recipe(name, folder="shop", **keys):
    keys = {"n": 512, "s": 5, "gamma": "j^-2"} | keys
    path = Path(folder, name, "recipe.toml")
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = (f"{key.replace('_', '-')} = {value!r}\n" for key, value in keys.items() if value is not None)
    path.write_text("".join(lines))
    return path


def write_assorted_recipes(folder):
    write_recipe("prime", folder, n=1009)
    write_recipe("sequence", folder, n="2^6..2^9", gamma_order="l!")
    write_recipe("normal", folder, space="unbounded")
    write_recipe("smooth", folder, space="smooth", alpha=3, gamma="(0.1*j^-3)^nu")
    write_recipe("listed", folder, s=3, gamma="@gamma.txt").with_name("gamma.txt").write_text(
        "0.9\n0.3\n1e-400\n"
    )


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def dates(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).rglob("*")}


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new, 1))
