"""`python -m benchmarks.models`: what each model does to the 345 kV line's rate and run time."""

import json
import tempfile
from pathlib import Path
from statistics import median

import keraunic
from benchmarks.timing import whole_process

ROCK, LOSSY = "soil.resistivity_ohm_m=1000", "line.losses=frequency-dependent"
IONISING = (ROCK, "footing.ionisation_kv_per_m=400")
BURIED = ("footing.counterpoises=2", "footing.counterpoise_length_m=60")
ARRESTERS = 'arrester=[{wires=["C1","A2"],rated_kv=276}]'
EVERY_MODEL = (LOSSY, "tower.model=multistory", *IONISING, ARRESTERS, "rate.precision=0.05")
CHANGES = [
    (),
    ("line.corona=false",),
    ("lightning.subsequent_strokes=false",),
    ("midspan.flashover=false",),
    ("midspan.predischarge_m=0",),
    (LOSSY, "soil.resistivity_ohm_m=100"),
    (LOSSY, ROCK),
    ("line.losses=exponential", ROCK),
    ("tower.model=multistory",),
    ("tower.model=ishii",),
    BURIED,
    IONISING,
    (ARRESTERS,),
    ("lightning.positive_share=0.1",),
    ("rate.span_strikes=heavy-towers",),
    ("rate.span_strikes=factor",),
    ("insulation.model=volt-time",),
    ("insulation.model=disruptive-effect",),
    ("lightning.shape=ramp",),
    ("lightning.currents=cigre-1991",),
    ("lightning.currents=cigre-2013",),
    ("lightning.attachment=eriksson",),
    ("lightning.attachment={a=95.3,b=0,ground_ratio=0}",),
    EVERY_MODEL,
]


def rows(path):
    usual_s = median(whole_process("rate", path)[0] for _ in range(3))
    for keys in CHANGES:
        time_s, _, printed = whole_process("rate", path, "--json", *(f"--set={k}" for k in keys))
        rates = json.loads(printed)["rates_per_100km_yr"]
        names = ("total", "backflash", "shielding_failure", "midspan")
        cells = [f"{rates[name]['value']:.2f}" if name in rates else "" for name in names]
        change = ", ".join(f"`{each}`" for each in keys) or "None"
        yield f"| {change} | {' | '.join(cells)} | {time_s / usual_s if keys else 1:.1f} |"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        line = Path(scratch) / "line.toml"
        line.write_text(keraunic.example("345kv-double-circuit"))
        for row in rows(line):
            print(row, flush=True)
