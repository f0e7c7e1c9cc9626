"""Lines whose towers all differ: `python -m benchmarks.towers`. Run it on an idle machine."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

import keraunic
from benchmarks.timing import whole_process

MEASURES = """
[[measure]]
name = "counterpoise"
cost = 3
scale = { "footing.resistance_ohm" = 0.5 }

[[measure]]
name = "two more discs"
cost = 2
add = { "insulation.length_m" = 0.292 }

[[measure]]
name = "arresters on the outer phases"
cost = 12
set = { "arrester.new" = { wires = ["A", "C"], rated_kv = 192 } }
"""


def write_line(folder, towers):
    """The 230 kV example with ionisation, on simulated towers."""
    generator = np.random.default_rng(1)

    def wandering(spread):
        """Along the line, and from each tower to the next."""
        knots = np.arange(0, towers + 20, 20)
        slow = np.interp(np.arange(towers), knots, drawn(len(knots)))
        return np.exp(spread * (0.8 * slow + 0.7 * drawn(towers)))

    drawn = generator.standard_normal
    soil = 1000 * wandering(0.6)
    columns = {
        "span_m": 350 * wandering(0.2),
        "footing_ohm": soil / 40 * wandering(0.3),
        "resistivity_ohm_m": soil,
        "height_m": 26 * wandering(0.1),
        "flashes_per_km2_yr": 6 * wandering(0.15),
    }
    rows = [f"T{k + 1}," + ",".join(f"{v[k]:.5g}" for v in columns.values()) for k in range(towers)]
    (folder / f"{towers}.csv").write_text("\n".join([",".join(["tower", *columns]), *rows]))
    text = keraunic.example("230kv-ionised").replace(
        "[line]", f'[line]\ntower_table = "{towers}.csv"'
    )
    path = folder / f"{towers}.toml"
    path.write_text(text + MEASURES)
    return path


def run(folder, command, towers, *options):
    path = write_line(folder, towers)
    time_s, size_mb, text = whole_process(
        command, path, "--json", "--set=rate.precision=0.03", *options
    )
    print(f"{command}, {towers:,} towers: {time_s:.1f} s, {size_mb:.0f} MB")
    return time_s, json.loads(text)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--towers", type=int, default=1000)
    parser.add_argument("--skip", nargs="*", default=(), choices=("larger", "plan"))
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole_process("rate", write_line(folder, 2))  # Compiles, if need be.
        alone_s, *_ = whole_process("rate", folder / "2.toml", "--set=line.tower_table=none")
        time_s, found = run(folder, "rate", asked.towers)
        total = found["rates_per_100km_yr"]["total"]
        print(f"  ±{total['high'] / total['value'] - 1:.1%} from {found['strokes']:,} strokes")
        print(f"  {asked.towers * alone_s / time_s:.0f} times as fast as a `rate` for each tower")
        if "larger" not in asked.skip:
            print(f"  {run(folder, 'rate', 10 * asked.towers)[0] / time_s:.1f} times as long")
        if "plan" not in asked.skip:
            target = f"--set=plan.target_per_100km_yr={total['value'] / 2}"
            plan_s, plan = run(folder, "plan", asked.towers, target)
            after = plan["after_per_100km_yr"]["value"] / total["value"]
            print(f"  {plan_s / time_s:.1f} times the rate's; it leaves {after:.1%} of the outages")


if __name__ == "__main__":
    main()
