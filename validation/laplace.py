"""A finite lossy line, solved at each complex frequency and brought back by a numerical Laplace
transform. It shares no code with the solver: it has no modes, no fits and no time steps.
"""

import numpy as np
from scipy.special import ive

LIGHT_M_PER_S, MU0 = 299_792_458, 4e-7 * np.pi


def per_metre(line, s):
    """The series impedance and shunt admittance. The ground is Sunde's, in his own form."""
    x, h, r = np.array([(w.x_m, w.height_m, w.diameter_mm / 2000) for w in line.wire]).T
    across, mean_h = x[:, None] - x, (h[:, None] + h) / 2
    logs = np.log(np.hypot(across, 2 * mean_h) / (np.hypot(across, h[:, None] - h) + np.diag(r)))
    Z = s * MU0 / (2 * np.pi) * logs
    if rho := line.soil.resistivity_ohm_m:
        epsilon = line.soil.permittivity / (MU0 * LIGHT_M_PER_S**2)
        g = np.sqrt(s * MU0 * (1 / rho + s * epsilon))
        ratio = ((1 + g * mean_h) ** 2 + (g * across / 2) ** 2) / (
            (g * mean_h) ** 2 + (g * across / 2) ** 2
        )
        Z = Z + s * MU0 / (4 * np.pi) * np.log(ratio)
    metal_ohm_m = np.array([w.resistance_ohm_per_km for w in line.wire]) / 1000 * np.pi * r**2
    m = np.sqrt(s * MU0 / metal_ohm_m)
    Z = Z + np.diag(metal_ohm_m * m / (2 * np.pi * r) * ive(0, m * r) / ive(1, m * r))
    return Z, s * 2 * np.pi / (MU0 * LIGHT_M_PER_S**2) * np.linalg.inv(logs)


def _impedances(line, s):
    """[tower, wire]: the voltage for one ampere of the stroke."""
    Z, Y = per_metre(line, s)
    squares, vectors = np.linalg.eig(Z @ Y)
    gamma, inverse = np.sqrt(squares), np.linalg.inv(vectors)

    def admittance(factors):
        return np.linalg.solve(Z, vectors * (gamma * factors) @ inverse)

    n, stroke = len(line.wire), line.stroke
    towers_m = line.line.span_m * np.arange(line.line.towers)
    places_m = np.unique([*towers_m, stroke.along_m])
    G = np.zeros((len(places_m), n, len(places_m), n), complex)
    for k, length_m in enumerate(np.diff(places_m)):
        H = np.exp(-gamma * length_m)
        own, mutual = admittance((1 + H**2) / (1 - H**2)), admittance(-2 * H / (1 - H**2))
        for a, b in ((k, k + 1), (k + 1, k)):
            G[a, :, a] += own
            G[a, :, b] += mutual
    for end in (0, -1) if line.line.ends == "matched" else ():
        G[end, :, end] += Y * LIGHT_M_PER_S / s
    at_towers = np.searchsorted(places_m, towers_m)
    shields = [w for w, wire in enumerate(line.wire) if not wire.is_phase]
    tower_ohm = line.footing.resistance_ohm + s * 1e-6 * line.tower.inductance_uh
    for k in at_towers if shields else ():
        G[k, shields[0], k, shields[0]] += 1 / tower_ohm
        for other in shields[1:]:
            pair = [shields[0], other]
            G[k, :, k][np.ix_(pair, pair)] += 1e4 * np.array([[1, -1], [-1, 1]])
    place = np.searchsorted(places_m, stroke.along_m)
    wire = [w.name for w in line.wire].index(stroke.hits)
    G[place, wire, place, wire] += 1 / line.lightning.channel_ohm
    current = np.zeros((len(places_m), n))
    current[place, wire] = 1
    voltage = np.linalg.solve(G.reshape(current.size, -1), current.ravel())
    return voltage.reshape(current.shape)[at_towers]


def wire_kv(line, samples=2048):
    """Time in µs, and the surges [time, tower, wire], for a positive `cosine` stroke to a named
    wire at `along_m`. Towers are inductances, and wires have no sag or bundles."""
    stroke, window_s = line.stroke, 2e-6 * line.solver.duration_us
    time_s, damping = np.arange(samples) * window_s / samples, 9 / window_s
    crest_s, half_s = 1.4079315e-6 * stroke.front_us, 1e-6 * stroke.half_value_us
    front = 0.5 * (1 - np.cos(np.pi * time_s / crest_s))
    tail = 2 ** ((crest_s - time_s) / (half_s - crest_s))
    current_ka = stroke.peak_ka * np.where(time_s < crest_s, front, tail)
    spectrum = np.fft.rfft(current_ka * np.exp(-damping * time_s))
    s = damping + 2j * np.pi * np.arange(len(spectrum)) / window_s
    spectra = np.array([_impedances(line, each) for each in s]) * spectrum[:, None, None]
    kv = np.fft.irfft(spectra, axis=0) * np.exp(damping * time_s)[:, None, None]
    return 1e6 * time_s[: samples // 2], kv[: samples // 2]
