"""How often the 95 % intervals cover the true rate: `python -m validation.coverage`."""

import keraunic
from validation.runner import load_line

SEEDS = 100
LINES = ("138kv", "distribution-simplified", "230kv-ionised")


def estimates(result):
    found = dict(result.rates_per_100km_yr)
    found |= {f"wire {name}": each for name, each in result.by_wire.items()}
    if len(result.by_stroke) > 1:
        found |= {f"{name} strokes": each for name, each in result.by_stroke.items()}
    if result.multi_circuit_per_100km_yr:
        found["both circuits"] = result.multi_circuit_per_100km_yr
    return found


def covered(name, reference_strokes, overrides=None, seeds=SEEDS):
    """For each quantity: a long run's estimate, the share of seeds that cover it, their mean."""
    overrides = {"rate.precision": 0.02, **(overrides or {})}
    long_run = load_line(name, overrides | {"rate.strokes": reference_strokes})
    truth = estimates(keraunic.rate(long_run, seed=seeds))
    line = load_line(name, overrides)
    runs = [estimates(keraunic.rate(line, seed=seed)) for seed in range(seeds)]
    return {
        key: (
            true,
            sum(run[key].low <= true.value <= run[key].high for run in runs) / seeds,
            sum(run[key].value for run in runs) / seeds,
        )
        for key, true in truth.items()
    }


if __name__ == "__main__":
    for line_name in LINES:
        for quantity, (true, share, mean) in covered(line_name, 204_800).items():
            print(
                f"{line_name:25}{quantity:19}{true.value:9.4g} ± {true.high - true.value:<8.2g}"
                f"mean of seeds {mean:<10.4g}covered {share:.1%}",
                flush=True,
            )
