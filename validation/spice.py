"""A finite line and its stroke as an ngspice circuit, built without the solver's own code.

Spans are decoupled into modes, each an ideal line. Gaps are switches that close at given times.
Units are kV, kA and ohms, which SPICE takes for volts, amperes and ohms.
"""

import subprocess
from itertools import pairwise
from math import cos, hypot, log, pi, radians, sqrt

import numpy as np

LIGHT_M_PER_S = 299_792_458
# Loose limits keep ngspice from setting a breakpoint at every echo.
_LINE = "rel=1e9 abs=1e9"


def _modes(line):
    def impedance_ohm(a, b):
        apart_m = hypot(a.x_m - b.x_m, a.height_m - b.height_m) or a.diameter_mm / 2000
        return 60 * log(hypot(a.x_m - b.x_m, a.height_m + b.height_m) / apart_m)

    return np.linalg.eigh([[impedance_ohm(a, b) for b in line.wire] for a in line.wire])


def _span_end(name, place, transform):
    """An ideal transformer from the wires at a place to the modal nodes `name`."""
    for mode, column in enumerate(transform.T):
        voltage = " + ".join(f"({share}) * v({place}w{w})" for w, share in enumerate(column))
        yield f"B{name}m{mode} {name}x{mode} 0 V = {voltage}"
        yield f"V{name}m{mode} {name}x{mode} {name}m{mode} 0"
        for w, share in enumerate(column):
            yield f"F{name}m{mode}w{w} {place}w{w} 0 V{name}m{mode} {share}"


def _spans(line, places):
    impedances_ohm, transform = _modes(line)
    for k, ((left, left_m), (right, right_m)) in enumerate(pairwise(places)):
        yield from _span_end(f"a{k}", left, transform)
        yield from _span_end(f"b{k}", right, transform)
        delay_s = (right_m - left_m) / LIGHT_M_PER_S
        for mode, ohm in enumerate(impedances_ohm):
            yield f"T{k}m{mode} a{k}m{mode} 0 b{k}m{mode} 0 Z0={ohm} TD={delay_s} {_LINE}"
    if line.line.ends == "matched":
        for end, (place, _) in (("first", places[0]), ("last", places[-1])):
            yield from _span_end(end, place, transform)
            for mode, ohm in enumerate(impedances_ohm):
                yield f"R{end}{mode} {end}m{mode} 0 {ohm}"


def _levels_m(line):
    heights_m = sorted({wire.height_m for wire in line.wire}, reverse=True)
    return [*(heights_m if line.tower.crossarms else heights_m[:1]), 0.0]


def _arm(line, number, wire):
    return f"t{number}n{_levels_m(line).index(wire.height_m) if line.tower.crossarms else 0}"


def _standing_kv(line, wire):
    if not wire.is_phase:
        return 0.0
    return line.line.voltage_kv * sqrt(2 / 3) * cos(radians(line.stroke.phase_deg + wire.angle_deg))


def _story(tower, upper, lower, length_m, levels_m):
    delay_s = length_m / (LIGHT_M_PER_S * tower.wave_speed_c)
    if tower.model == "inductance":
        yield f"L{upper} {upper} {lower} {tower.inductance_uh * length_m / levels_m[0]}u"
    elif tower.model == "multistory" and length_m < 9:
        yield f"L{upper} {upper} {lower} {length_m}u"
    elif tower.model == "ishii":
        is_lowest = lower.endswith(f"n{len(levels_m) - 1}")
        ohm, share = (150, 1) if is_lowest else (220, length_m / (levels_m[0] - levels_m[-2]))
        R = -2 * ohm * log(0.8944) * share
        yield f"T{upper} {upper} 0 {upper}d 0 Z0={ohm} TD={delay_s} {_LINE}"
        yield f"R{upper}d {upper}d {lower} {R}"
        yield f"L{upper}d {upper}d {lower} {R * 2 * levels_m[0] / LIGHT_M_PER_S}"
    else:
        yield f"T{upper} {upper} 0 {lower} 0 Z0={tower.surge_impedance_ohm} TD={delay_s} {_LINE}"


def _footing(line, base):
    footing, R0 = line.footing, line.footing.resistance_ohm
    if footing.counterpoises:
        # Pereira's figure 2.4-2. Where the resistance is the higher, a capacitor does the same.
        Z, lag_s = 150 / footing.counterpoises, 2 * footing.counterpoise_length_m / LIGHT_M_PER_S
        yield f"R{base}c {base} {base}c {abs(Z - R0)}"
        if Z > R0:
            yield f"L{base}c {base} {base}c {(Z - R0) * lag_s}"
        else:
            yield f"C{base}c {base} {base}c {lag_s / (R0 - Z)}"
        base, R0 = f"{base}c", min(Z, R0)
    if E0 := footing.ionisation_kv_per_m:
        Ig = line.soil.resistivity_ohm_m * E0 / (2 * pi * R0**2)
        yield f"V{base} {base} {base}x 0"
        yield f"B{base} {base}x 0 V = {R0} * i(V{base}) / sqrt(1 + abs(i(V{base})) / {Ig})"
    else:
        yield f"R{base}e {base} 0 {R0}"


def _arrester(line, number, w, curve):
    """Its curve starts at the knee, and its current is that of the source `Va`."""
    name, wire = f"a{number}w{w}", line.wire[w]
    points = [*((-ka, -kv) for ka, kv in reversed(curve)), *curve]
    table = ", ".join(f"{kv}, {ka}" for ka, kv in points)
    arm = _arm(line, number, wire)
    yield f"V{name} t{number}w{w} x{name} {-_standing_kv(line, wire)}"
    yield f"B{name} x{name} {arm} I = pwl(v(x{name}, {arm}), {table})"


def _tower(line, number):
    levels_m, name = _levels_m(line), f"t{number}"
    for k, (upper_m, lower_m) in enumerate(pairwise(levels_m)):
        yield from _story(line.tower, f"{name}n{k}", f"{name}n{k + 1}", upper_m - lower_m, levels_m)
    yield from _footing(line, f"{name}n{len(levels_m) - 1}")
    for w, wire in enumerate(line.wire):
        if not wire.is_phase:
            yield f"V{name}bond{w} {name}w{w} {_arm(line, number, wire)} 0"
        for each in line.arrester:
            if wire.name in each.wires and (number - 1) % each.every == 0:
                yield from _arrester(line, number, w, each.curve_ka_kv)


def _flashover(line, k, flashover):
    """The wires' nodes carry the surge alone, so the power-frequency voltage is in series."""
    w = [wire.name for wire in line.wire].index(flashover.wire)
    wire, time_us = line.wire[w], flashover.time_us
    own, other = f"t{flashover.tower}w{w}", _arm(line, flashover.tower, wire)
    if flashover.in_span:  # To a struck shield wire.
        own, other = f"hitw{w}", f"hitw{[each.name for each in line.wire].index(line.stroke.hits)}"
    yield f"Vpower{k} gap{k} {own} {_standing_kv(line, wire)}"
    yield f"Vclock{k} clock{k} 0 PWL(0 0 {time_us}u 0 {time_us + 0.002}u 1)"
    yield f"S{k} gap{k} {other} clock{k} 0 arc"


def _current(stroke):
    peak_ka = stroke.peak_ka * (1 if stroke.polarity == "positive" else -1)
    crest_s, half_s = 1.4079315e-6 * stroke.front_us, 1e-6 * stroke.half_value_us
    front = f"0.5 * (1 - cos({pi / crest_s} * time))"
    tail = f"exp(({crest_s} - time) / {1.442695 * (half_s - crest_s)})"
    return f"{peak_ka} * (time < {crest_s} ? {front} : {tail})"


def netlist(line, flashovers=()):
    """For a `cosine` stroke to `stroke.tower`, or to a named wire at `along_m`, without sag."""
    stroke, towers = line.stroke, range(1, line.line.towers + 1)
    places = [(f"t{number}", (number - 1) * line.line.span_m) for number in towers]
    struck = f"t{stroke.tower}n0"
    if stroke.hits != "tower":
        place = next((name for name, along_m in places if along_m == stroke.along_m), None)
        if place is None:
            place = "hit"
            places = sorted([*places, (place, stroke.along_m)], key=lambda each: each[1])
        struck = f"{place}w{[wire.name for wire in line.wire].index(stroke.hits)}"
    cards = ["* line", ".model arc SW(vt=0.5 ron=1e-3 roff=1e9)", *_spans(line, places)]
    for number in towers:
        cards += _tower(line, number)
    for k, flashover in enumerate(flashovers):
        cards += _flashover(line, k, flashover)
    cards.append(f"Bstroke 0 {struck} I = {_current(stroke)}")
    if line.lightning.channel_ohm < np.inf:
        cards.append(f"Rchannel {struck} 0 {line.lightning.channel_ohm}")
    return cards


def simulate(line, folder, step_ns, flashovers=()):
    """Time in µs, and at `stroke.tower`: its top's voltage, each insulator's, and each arrester's
    current."""
    number = line.stroke.tower
    phases = [(w, wire) for w, wire in enumerate(line.wire) if wire.is_phase]
    probes = [f"v(t{number}n0)", *(f"v({_arm(line, number, x)},t{number}w{w})" for w, x in phases)]
    protected = [(w, x.name) for w, x in phases if any(x.name in a.wires for a in line.arrester)]
    probes += (f"i(Va{number}w{w})" for w, _ in protected)
    control = [
        ".control",
        "set wr_singlescale",
        f"tran {step_ns}n {line.solver.duration_us}u 0 {step_ns}n uic",
        f"wrdata out.txt {' '.join(probes)}",
        "quit",
        ".endc",
        ".end",
    ]
    (folder / "line.cir").write_text("\n".join([*netlist(line, flashovers), *control]))
    command = ["ngspice", "-b", "line.cir"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    time_s, top_kv, *others = np.loadtxt(folder / "out.txt").T
    gaps_kv = {x.name: others[k] - _standing_kv(line, x) for k, (_, x) in enumerate(phases)}
    currents_ka = {name: others[len(phases) + k] for k, (_, name) in enumerate(protected)}
    return 1e6 * time_s, top_kv, gaps_kv, currents_ka
