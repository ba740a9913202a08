"""Reproduce the Kaiserslautern study of Heßler and Hamacher (2016): maps, pictures and tables."""

from __future__ import annotations

import argparse
import shutil
import sys
from pathlib import Path

from reproduction import citywide, pictures, tables
from reproduction.cases import FILES, REALISTIC, cases_of, whole_city
from reproduction.findings import finding_blocks
from reproduction.markdown import with_blocks

import evacgis

CHECKOUT = Path(__file__).resolve().parents[2]
PAGE = CHECKOUT / "docs" / "kaiserslautern.md"


def run(out: Path, *, city_wide: bool, workers: int | None) -> tuple[dict[str, str], list[Path]]:
    """Write the study into `out`. Returns its tables by name, and its pictures."""
    print("Planning the four zones ...", file=sys.stderr)
    comparison = evacgis.compare(FILES)
    comparison.save(out / "zones")
    realistic = evacgis.plan_scenario(REALISTIC)
    realistic.save(out / "realistic")

    print("Solving the paper's model ...", file=sys.stderr)
    city = whole_city()
    cases = cases_of(city, comparison.plans)
    plans = {name: case.plan for name, case in cases.items()}
    blocks = {
        "algorithm-3": tables.algorithm_table(cases),
        **finding_blocks(cases),
        "pooled": tables.pooled_table(cases),
        "floor-space": tables.floor_table(cases),
        "times": tables.times_table({**plans, "centre 1000 m, typical values": realistic}),
        "portfolio": citywide.portfolio_text(comparison),
    }
    drawn = [out / "kaiserslautern.png", out / "kaiserslautern-times.png"]
    pictures.four_panels(comparison.plans, drawn[0])
    pictures.clearance_curves(cases, drawn[1])

    if city_wide:
        print("Sweeping the city, which takes minutes ...", file=sys.stderr)
        sweep = evacgis.sweep(
            city,
            spacing_m=citywide.SPACING_M,
            radius_m=citywide.RADIUS_M,
            workers=workers,
            resume_in=out / "city-wide",
        )
        sweep.save(out / "city-wide")
        blocks["city-wide"] = citywide.sweep_text(sweep)
        drawn.append(out / "kaiserslautern-city-wide.png")
        pictures.sweep_picture(sweep, comparison.plans[0], drawn[-1])

    sections = [f"## {name}\n\n{text}\n" for name, text in blocks.items()]
    (out / "tables.md").write_text("\n".join(sections), encoding="utf-8")
    return blocks, drawn


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--out", type=Path, default=Path("out-study"), metavar="DIR")
    parser.add_argument(
        "--city-wide", action="store_true", help="also plan incidents all over the city (minutes)"
    )
    parser.add_argument("--workers", type=int, help="processes for that (default: all cores)")
    parser.add_argument(
        "--update-docs",
        action="store_true",
        help="rewrite the tables in docs/kaiserslautern.md and the pictures in maps/",
    )
    options = parser.parse_args(arguments)
    try:
        blocks, drawn = run(options.out, city_wide=options.city_wide, workers=options.workers)
    except evacgis.EvacgisError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    if options.update_docs:
        page = with_blocks(PAGE.read_text(encoding="utf-8"), blocks)
        PAGE.write_text(page, encoding="utf-8", newline="\n")
        for picture in drawn:
            shutil.copyfile(picture, CHECKOUT / "maps" / picture.name)
    print(f"Tables: {options.out / 'tables.md'}")
    print(f"Maps: {options.out / 'zones' / 'map.html'}")
    print(f"Pictures: {', '.join(map(str, drawn))}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
