"""A stroke to ground beside a finite line, solved at each complex frequency: the channel as a sum
of dipoles, and the line by Agrawal's equations. It shares no code with the solver.
"""

import numpy as np

from validation.laplace import LIGHT_M_PER_S, MU0, per_metre

EPSILON0 = 1 / (MU0 * LIGHT_M_PER_S**2)


def _channel(line):
    """Heights of the dipoles and their images, their lengths, and their shares of the current."""
    edges = np.r_[np.arange(0, 2400, 4.0), np.arange(2400, 4500, 15.0)]
    z, lightning = (edges[1:] + edges[:-1]) / 2, line.lightning
    decays = z / (lightning.decay_m or {"mtll": 7500}.get(lightning.return_stroke, 2000))
    share = {"mtle": np.exp(-decays), "mtll": np.maximum(1 - decays, 0), "tl": 1 + 0 * z}
    return np.r_[z, -z], np.tile(np.diff(edges) * share[lightning.return_stroke], 2)


def fields(line, s, r_m, height_m):
    """For 1 A upward at the base: the radial field at a height, and minus the vertical field's
    integral up to it. `r_m` is an array."""
    c, (z, moment), r = LIGHT_M_PER_S, _channel(line), np.asarray(r_m)[:, None]
    moment = moment * np.exp(-s * np.abs(z) / (1e6 * line.lightning.speed_m_per_us)) / (4 * np.pi)

    def seen_from(h):
        R = np.hypot(r, h - z)
        return h - z, R, moment * np.exp(-s * R / c), 1 / (s * R**5) + 1 / (c * R**4)

    u, R, wave, near = seen_from(height_m)
    radial = (wave * r * u * (3 * near + s / (c**2 * R**3))).sum(axis=1) / EPSILON0
    if rho := line.soil.resistivity_ohm_m:
        _, R, wave, _ = seen_from(0.0)
        H = (wave * r * (1 / R**3 + s / (c * R**2))).sum(axis=1)
        radial -= H * np.sqrt(s * MU0 / (1 / rho + s * line.soil.permittivity * EPSILON0))
    riser = 0
    for share, weight in ((0, 1 / 6), (0.5, 4 / 6), (1, 1 / 6)):
        u, R, wave, near = seen_from(share * height_m)
        vertical = (wave * ((2 * u**2 - r**2) * near - s * r**2 / (c**2 * R**3))).sum(axis=1)
        riser -= weight * height_m * vertical / EPSILON0
    return radial, riser


def _per_ampere(line, s):
    """[tower, wire]. Each span's field becomes currents into its two ends, were they shorted."""
    Z, Y = per_metre(line, s)
    if line.line.losses == "none":
        Z = (s / LIGHT_M_PER_S) ** 2 * np.linalg.inv(Y)
    squares, T = np.linalg.eig(Z @ Y)
    gamma, inverse = np.sqrt(squares), np.linalg.inv(T)
    n, towers, span_m, stroke = len(line.wire), line.line.towers, line.line.span_m, line.stroke
    to_current, H = np.linalg.solve(Z, T * gamma), np.exp(-gamma * span_m)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    within_m, poles_m = span_m * (nodes + 1) / 2, span_m * np.arange(towers) - stroke.along_m
    x_m = (poles_m[:-1, None] + within_m).ravel()
    along, risers = [], []
    for wire in line.wire:
        r_m = np.hypot(np.r_[x_m, poles_m], wire.x_m - stroke.offset_m)
        radial, riser = fields(line, s, r_m, wire.height_m)
        along.append(radial[: len(x_m)] * x_m / r_m[: len(x_m)])
        risers.append(riser[len(x_m) :])
    modal = (inverse @ along).reshape(n, towers - 1, -1) * weights * span_m / 2

    G, fed = np.zeros((towers, n, towers, n), complex), np.zeros((towers, n), complex)
    for k in range(towers - 1):
        for here, there, away_m, sign in (
            (k, k + 1, within_m, -1),
            (k + 1, k, span_m - within_m, 1),
        ):
            G[here, :, here] += to_current * ((1 + H**2) / (1 - H**2)) @ inverse
            G[here, :, there] -= to_current * (2 * H / (1 - H**2)) @ inverse
            ways = np.exp(-np.outer(gamma, away_m)) + np.exp(np.outer(gamma, away_m - 2 * span_m))
            fed[here] += sign * to_current @ ((ways * modal[:, k]).sum(axis=1) / (1 - H**2))
    fed += np.einsum("aibj,jb->ai", G, np.array(risers))

    for end in (0, -1) if line.line.ends == "matched" else ():
        G[end, :, end] += Y * LIGHT_M_PER_S / s
    for w, wire in enumerate(line.wire):
        for k in range(towers):
            if not wire.is_phase:  # The only one: its pole is a footing and 1 µH a metre.
                is_earthed, footing = k % line.footing.every == 0, line.footing
                ohm = footing.resistance_ohm if is_earthed else footing.unearthed_ohm
                G[k, w, k, w] += 1 / (ohm + s * 1e-6 * wire.height_m)
            for shunt in line.shunt:  # On a line with no shield wire, and a perfect pole.
                if wire.name in shunt.wires and k + 1 in shunt.towers:
                    G[k, w, k, w] += 1 / shunt.resistance_ohm + s * 1e-9 * shunt.capacitance_nf
    return np.linalg.solve(G.reshape(fed.size, -1), fed.ravel()).reshape(fed.shape)


def by_laplace(per_ampere, time_us, current_ka, delay_m, samples=256):
    """The response to an upward current, with time from when light has come `delay_m`."""
    window_s = 2e-6 * time_us[-1]
    time_s, damping = np.arange(samples) * window_s / samples, 9 / window_s
    # The current is sampled finely, and only its lower frequencies are solved for.
    fine_s = np.arange(16 * samples) * window_s / (16 * samples)
    damped = np.interp(1e6 * fine_s, time_us, current_ka) * np.exp(-damping * fine_s)
    spectrum = np.fft.rfft(damped)[: samples // 2 + 1] / 16
    s = damping + 2j * np.pi * np.arange(len(spectrum)) / window_s
    spectra = np.array([per_ampere(each) * np.exp(each * delay_m / LIGHT_M_PER_S) for each in s])
    values = np.fft.irfft(spectra.T * spectrum) * np.exp(damping * time_s)
    return 1e6 * time_s[: samples // 2], values.T[: samples // 2]


def wire_kv(line, waveforms, samples=256):
    """Time in µs and the surges [time, tower, wire], for the current of a result's waveforms."""
    stroke, length_m = line.stroke, (line.line.towers - 1) * line.line.span_m
    beyond_m = max(-stroke.along_m, stroke.along_m - length_m, 0)
    nearest_m = min(np.hypot(beyond_m, wire.x_m - stroke.offset_m) for wire in line.wire)
    time_us, upward_ka = waveforms.time_us, -waveforms.current_ka
    return by_laplace(lambda s: _per_ampere(line, s), time_us, upward_ka, nearest_m, samples)
