"""Seconds from typing a command to its end, where the work itself is next to nothing.

python -m benchmarks.startup [--against COMMIT] [--repeats N]
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.measure import heading, machine, row

ROOT = Path(__file__).parent.parent
_ONE_PRODUCT = {
    "products": "product,price\nbun,5\n",
    "lines": "line,capacity_minutes\noven,100\n",
    "routings": "product,line,unit_minutes\nbun,oven,1\n",
    "demand": "product,week,quantity\nbun,2027-01-04,10\n",
}
_UNDER_LOTSCHED = ("assets", "examples", "pipelines", "sql")
# An editable install would otherwise answer for any module that the other commit lacks.
_START = (
    "import sys; from lotsched.pipelines import cli;"
    "assert cli.__file__.startswith(sys.argv[1]), cli.__file__; cli.main(sys.argv[2:])"
)


def unpacked(commit: str, folder: Path) -> Path:
    """That commit, laid out as its wheel is. It runs on the libraries installed here."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    (folder / "lotsched").mkdir()
    (folder / "lotsched" / "__init__.py").touch()
    for name in _UNDER_LOTSCHED:
        (folder / name).rename(folder / "lotsched" / name)
    return folder


def seconds(code: Path, command: str, plant: Path, out: Path) -> float:
    environment = os.environ | ({} if code == ROOT else {"PYTHONPATH": str(code)})
    arguments = [sys.executable, "-c", _START, code, command, plant, "--out", out]
    began = time.perf_counter()
    subprocess.run(arguments, env=environment, cwd=out.parent, check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT", help="Measure that commit too, in turns.")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "bun").mkdir()
        for name, text in _ONE_PRODUCT.items():
            (folder / "bun" / f"{name}.csv").write_text(text, encoding="utf-8")
        codes = {"this checkout": ROOT}
        if options.against:
            codes[options.against] = unpacked(options.against, folder / "other")
        print(machine(), heading(["command", *codes, *["ratio"] * (len(codes) - 1)]), sep="\n\n")
        for title, command, plant in (
            ("check the noodles", "check", ROOT / "examples" / "noodles"),
            ("plan one product", "plan", folder / "bun"),
        ):
            rounds = [
                [
                    seconds(code, command, plant, folder / f"{command}-{place}")
                    for place, code in enumerate(codes.values())
                ]
                for _ in range(1 + options.repeats)
            ]
            # The first round compiles the code and creates the output folder.
            ours, *others = map(median, zip(*rounds[1:], strict=True))
            cells = [f"{each:.1f} s" for each in (ours, *others)]
            print(row([title, *cells, *(f"{ours / other:.2f}" for other in others)]), flush=True)


if __name__ == "__main__":
    main()
