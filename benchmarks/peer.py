"""Runs an OpenETran binary that you have built, on a line like validation/lines/ionised.toml."""

import subprocess
from math import cos, radians

import numpy as np


def input_deck(line, duration_us, metered):
    """In its SI units. Its ground element includes the tower's inductance."""
    stroke, gap = line.stroke, line.insulation
    numbered = list(enumerate(line.wire, 1))
    shield, *other_shields = (n for n, wire in numbered if not wire.is_phase)
    cards = [
        f"{len(line.wire)} {line.line.towers} {line.line.span_m} 1 1"
        f" {line.solver.step_ns}e-9 {duration_us}e-6"
    ]
    for n, wire in numbered:
        angle_rad = radians(stroke.phase_deg + (wire.angle_deg or 0))
        volts = 1000 * line.line.crest_kv * cos(angle_rad) if wire.is_phase else 0
        cards.append(f"conductor {n} {wire.height_m} {wire.x_m} {wire.diameter_mm / 2000} {volts}")

    def element(text, pairs, poles="all"):
        cards.extend(
            [text, "pairs " + " ".join(f"{a} {b}" for a, b in pairs), f"poles {poles}", ""]
        )

    footing = f"{line.footing.resistance_ohm} {line.soil.resistivity_ohm_m}"
    tower = f"{line.footing.ionisation_kv_per_m}e3 {line.tower.inductance_uh}e-6 1"
    element(f"ground {footing} {tower}", [(shield, 0)])
    element("resistor 0.001", [(shield, n) for n in other_shields])
    leader = f"lpm {gap.rated_cfo_kv}e3 {gap.gradient_kv_per_m}e3 {gap.leader_m2_per_v2_s}"
    element(leader, [(n, shield) for n, wire in numbered if wire.is_phase])
    current = f"surge {stroke.peak_ka}e3 {stroke.front_us}e-6 {stroke.half_value_us}e-6 0"
    element(current, [(shield, 0)], stroke.tower)
    if metered:
        element("meter 0", [(shield, 0)], stroke.tower)
    return "\n".join(cards) + "\n"


def runner(binary, line, folder, name, duration_us, plot="none"):
    (folder / f"{name}.dat").write_text(input_deck(line, duration_us, metered=plot != "none"))
    command = [binary, "-plot", plot, f"{name}.dat"]
    return lambda: subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def tower_top_kv(binary, line, folder):
    runner(binary, line, folder, "plotted", line.solver.duration_us, plot="csv")()
    return np.loadtxt(folder / "plotted.csv", delimiter=",", skiprows=1)[:, 1].max() / 1000
