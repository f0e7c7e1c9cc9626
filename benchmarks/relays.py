"""`python -m benchmarks.relays`: `pilot`, against `keraunic --help` in the same run."""

import compileall
from pathlib import Path
from statistics import median

import keraunic
from benchmarks.timing import whole_process

NETWORK = Path(keraunic.__file__).parent / "examples" / "pilot-network.toml"
FAULTS = "--vary=system.faults_per_line_yr=0.1:100:0.1"
RUNS = {
    "The paper's system": (),
    "From a network": (NETWORK,),
    "1,000 fault rates": (FAULTS,),
    "The same as JSON": (FAULTS, "--json"),
    "1,000 networks": (NETWORK, "--vary=coverage.network.zone2_pickup_a=0.251:1.25:0.001"),
    "1,000 breaker times": ("--vary=timing.breaker_cycles=1.002:3:0.002",),
    "1,000 coordination times": ("--vary=timing.coordination_cycles=1.002:3:0.002",),
}

if __name__ == "__main__":
    compileall.compile_dir(NETWORK.parent.parent, quiet=1)  # As an install does.
    for title, arguments in RUNS.items():
        pairs = [(whole_process("pilot", *arguments), whole_process("--help")) for _ in range(3)]
        time_s, help_s = (median(pair[k][0] for pair in pairs) for k in (0, 1))
        print(
            f"{title}: {time_s:.2f} s, {pairs[0][0][1]:.0f} MB; {time_s / help_s:.1f} times --help"
        )
