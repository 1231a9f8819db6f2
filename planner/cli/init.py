"""`planner init`."""

import argparse
from pathlib import Path

from planner.cli.common import Exit
from planner.errors import InputError, OutputError
from planner.output import write_files
from planner.read import bundled
from planner.read.files import read_bytes
from planner.read.text import read_toml

DEFAULT = "hilly-high-speed"
PRICES = "prices.xlsx"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "example", nargs="?", default=DEFAULT, metavar="EXAMPLE", help=f"which one (default: {DEFAULT})"
    )
    parser.add_argument(
        "-o", "--out", type=Path, default=Path("study.toml"), metavar="FILE", help="where to (default: study.toml)"
    )
    parser.add_argument("--prices", type=Path, metavar="FILE", help="write only an empty price sheet, as .xlsx or .csv")
    parser.add_argument("--list", action="store_true", help="list the examples, trains and signalling presets")


def run(arguments: argparse.Namespace) -> int:
    if arguments.list:
        print("Examples")
        for name in bundled.names("lines"):
            print(f"  {name:<22}{read_toml(bundled.find('lines', name, ''))['name']}")
        print(f"Trains, for model = ...\n  {', '.join(bundled.names('models/trains'))}")
        print(f"Signalling, for preset = ...\n  {', '.join(bundled.names('models/signalling'))}")
        return Exit.DONE
    if arguments.prices:
        _write_new({arguments.prices: _price_sheet(arguments.prices)}, "--prices")
        print(f'Wrote {arguments.prices}. Fill it in, and under [cost] set book = "{arguments.prices.name}".')
        return Exit.DONE
    example = bundled.find("lines", arguments.example, "planner init")
    study = arguments.out if arguments.out.suffix and not arguments.out.is_dir() else arguments.out / "study.toml"
    # An example's tables are named after it.
    files = {study: read_bytes(example)}
    files |= {study.parent / table.name: read_bytes(table) for table in example.parent.glob(f"{example.stem}.*.*")}
    prices = {} if (study.parent / PRICES).exists() else {study.parent / PRICES: _price_sheet(Path(PRICES))}
    _write_new(files | prices, "-o")
    print(f'Wrote {", ".join(map(str, files))}. Edit it, or plan it as it is:\n  planner plan "{study}"')
    for path in prices:
        print(f'For prices of your own, fill in {path} and set book = "{PRICES}" under [cost].')
    return Exit.DONE


def _price_sheet(path: Path) -> bytes:
    from planner.report.workbook.price_sheet import price_sheet_csv, price_sheet_workbook

    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise InputError(f"--prices {path}: this names no format. End it in .xlsx or .csv.")
    return price_sheet_csv() if path.suffix.lower() == ".csv" else price_sheet_workbook()


def _write_new(files: dict[Path, bytes], flag: str) -> None:
    for path, content in files.items():
        if path.exists() and read_bytes(path) != content:
            raise OutputError(f"{path}: it exists, and is left as it is. Name another file with {flag}.")
    write_files(files)
