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
    """[s, r]. For 1 A upward at the base: the radial field at a height, and minus the vertical
    field's integral up to it. The frequencies `s` are evenly spaced."""
    c, (z, moment) = LIGHT_M_PER_S, _channel(line)
    climb_s = np.abs(z) / (1e6 * line.lightning.speed_m_per_us)

    def seen_from(h, r):
        """The radial, vertical and magnetic fields, each a sum of terms in 1 / s, 1 and s."""
        u, R = h - z, np.hypot(r, h - z)
        near = np.array([1 / R**5, 1 / (c * R**4), 0 * R])
        far = np.array([0 * R, 0 * R, 1 / (c**2 * R**3)])
        radial, vertical = r * u * (3 * near + far), (2 * u**2 - r**2) * near - r**2 * far
        magnetic = r * np.array([0 * R, 1 / R**3, 1 / (c * R**2)])
        terms = np.vstack([radial / EPSILON0, vertical / EPSILON0, magnetic]) * moment / (4 * np.pi)
        # [dipole, s]: exp(-s t), each from the one before, which is far cheaper.
        delay_s, wave = climb_s + R / c, np.empty((len(z), len(s)), complex)
        wave[:, 0], wave[:, 1:] = np.exp(-s[0] * delay_s), np.exp((s[0] - s[1]) * delay_s)[:, None]
        sums = (terms @ wave.cumprod(axis=1).view(float)).view(complex)
        return (sums.reshape(3, 3, -1) * [1 / s, 1 + 0 * s, s]).sum(axis=1)

    ground, halfway, top = (
        np.stack([seen_from(share * height_m, r) for r in r_m], axis=-1) for share in (0, 0.5, 1)
    )
    radial = top[0]
    if rho := line.soil.resistivity_ohm_m:
        soil_ohm = np.sqrt(s * MU0 / (1 / rho + s * line.soil.permittivity * EPSILON0))
        radial = radial - ground[2] * soil_ohm[:, None]
    return radial, -height_m * (ground[1] + 4 * halfway[1] + top[1]) / 6


def _within_span(line):
    """Gauss's points and weights, in metres."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    return line.line.span_m * (nodes + 1) / 2, line.line.span_m * weights / 2


def _exciting(line, s):
    """[s, wire, place]: the field along the wires at each span's points, and each pole's riser."""
    poles_m = line.line.span_m * np.arange(line.line.towers) - line.stroke.along_m
    x_m = (poles_m[:-1, None] + _within_span(line)[0]).ravel()
    along, risers = [], []
    for wire in line.wire:
        r_m = np.hypot(np.r_[x_m, poles_m], wire.x_m - line.stroke.offset_m)
        radial, riser = fields(line, s, r_m, wire.height_m)
        along.append(radial[:, : len(x_m)] * x_m / r_m[: len(x_m)])
        risers.append(riser[:, len(x_m) :])
    return np.stack(along, axis=1), np.stack(risers, axis=1)


def _per_ampere(line, s, along, risers):
    """[tower, wire]. Each span's field becomes currents into its two ends, were they shorted."""
    Z, Y = per_metre(line, s)
    if line.line.losses == "none":
        Z = (s / LIGHT_M_PER_S) ** 2 * np.linalg.inv(Y)
    squares, T = np.linalg.eig(Z @ Y)
    gamma, inverse = np.sqrt(squares), np.linalg.inv(T)
    n, towers, span_m = len(line.wire), line.line.towers, line.line.span_m
    to_current, H = np.linalg.solve(Z, T * gamma), np.exp(-gamma * span_m)
    within_m, weights_m = _within_span(line)
    modal = (inverse @ along).reshape(n, towers - 1, -1) * weights_m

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
    fed += np.einsum("aibj,jb->ai", G, risers)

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
    """The response to an upward current, with time from when light has come `delay_m`.

    `per_ampere` takes all the frequencies at once, and has them on its answer's first axis.
    """
    window_s = 2e-6 * time_us[-1]
    time_s, damping = np.arange(samples) * window_s / samples, 9 / window_s
    # The current is sampled finely, and only its lower frequencies are solved for.
    fine_s = np.arange(16 * samples) * window_s / (16 * samples)
    damped = np.interp(1e6 * fine_s, time_us, current_ka) * np.exp(-damping * fine_s)
    spectrum = np.fft.rfft(damped)[: samples // 2 + 1] / 16
    s = damping + 2j * np.pi * np.arange(len(spectrum)) / window_s
    spectra = per_ampere(s).T * spectrum * np.exp(s * delay_m / LIGHT_M_PER_S)
    values = np.fft.irfft(spectra) * np.exp(damping * time_s)
    return 1e6 * time_s[: samples // 2], values.T[: samples // 2]


def wire_kv(line, waveforms, samples=256):
    """Time in µs and the surges [time, tower, wire], for the current of a result's waveforms."""
    stroke, length_m = line.stroke, (line.line.towers - 1) * line.line.span_m
    beyond_m = max(-stroke.along_m, stroke.along_m - length_m, 0)
    nearest_m = min(np.hypot(beyond_m, wire.x_m - stroke.offset_m) for wire in line.wire)
    time_us, upward_ka = waveforms.time_us, -waveforms.current_ka

    def per_ampere(s):
        points = zip(s, *_exciting(line, s), strict=True)
        return np.array([_per_ampere(line, *each) for each in points])

    return by_laplace(per_ampere, time_us, upward_ka, nearest_m, samples)
