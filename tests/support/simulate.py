"""Outside references for the Kuramoto simulator."""

import logging
import warnings

import numpy as np


def tvb_simulator(weights, delays, frequencies, phases, *, coupling, dt, n_stride=1):
    """Return ``run(n_steps)``: The Virtual Brain's phases after every ``n_stride`` Euler steps.

    It counts in milliseconds, and keeps delayed phases in single precision.
    Each call starts again from t = 0.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        logging.disable(logging.WARNING)
        try:
            from tvb.datatypes.connectivity import Connectivity
            from tvb.simulator import integrators, models, monitors, simulator
            from tvb.simulator.coupling import Kuramoto

            n_nodes = len(weights)
            past = dt * np.arange(-np.rint(delays.max() / dt), 1)
            free = phases + 2 * np.pi * frequencies * past[:, None]
            model = models.Kuramoto(omega=2e-3 * np.pi * frequencies)
            sim = simulator.Simulator(
                connectivity=Connectivity(
                    weights=np.array(weights),
                    tract_lengths=1e3 * delays,
                    speed=np.array([1.0]),
                    centres=np.zeros((n_nodes, 3)),
                    region_labels=np.arange(n_nodes).astype("U128"),
                ),
                conduction_speed=1.0,
                model=model,
                coupling=Kuramoto(a=np.array([1e-3 * coupling])),
                integrator=integrators.EulerDeterministic(dt=1e3 * dt),
                monitors=[monitors.SubSample(period=1e3 * dt * n_stride)],
                initial_conditions=free[:, None, :, None],
            ).configure()
        finally:
            logging.disable(logging.NOTSET)
    # Its ring buffer is turned so that step 0 is t = 0, where the monitor starts to count.
    state, ring = sim.current_state.copy(), np.roll(sim.history.buffer, 1, axis=0)

    def run(n_steps):
        sim.current_step, sim.current_state = 0, state.copy()
        sim.history.buffer[:] = ring
        ((_, data),) = sim.run(simulation_length=1e3 * dt * (n_steps - 0.5))
        return data[:, 0, :, 0].T

    return run


def plain_euler(weights, frequencies, phases, delays, coupling, dt, n_steps):
    """The model as it is written, with a sine for every pair: (n_nodes, n_steps)."""
    lags = np.rint(delays / dt).astype(int)
    omega, depth = 2 * np.pi * frequencies, lags.max()
    theta = np.empty((depth + n_steps, len(omega)))
    theta[: depth + 1] = phases + omega * dt * np.arange(-depth, 1)[:, None]
    for t in range(depth, len(theta) - 1):
        pull = weights * np.sin(theta[t - lags, np.arange(len(omega))] - theta[t][:, None])
        theta[t + 1] = theta[t] + dt * (omega + coupling((t - depth) * dt) * pull.sum(axis=1))
    return theta[depth:].T


def method_of_steps(weights, frequencies, phases, delays, coupling, duration):
    """The phases at ``duration``, from SciPy's DOP853 over stretches of the shortest delay."""
    from scipy.integrate import solve_ivp

    omega, pieces = 2 * np.pi * frequencies, []
    edges = list(zip(*weights.nonzero(), strict=True))
    span = min((delays[e] for e in edges if delays[e] > 0), default=duration)

    def past(t):
        if t <= 0 or not pieces:
            return phases + omega * t
        return pieces[min(int(t / span), len(pieces) - 1)](t)

    def rate(t, theta):
        result = omega.copy()
        for i, j in edges:
            seen = past(t - delays[i, j])[j] if delays[i, j] > 0 else theta[j]
            result[i] += coupling(t) * weights[i, j] * np.sin(seen - theta[i])
        return result

    theta = phases
    for start in np.arange(0, duration * (1 - 1e-12), span):
        stretch = (start, min(start + span, duration))
        solved = solve_ivp(
            rate, stretch, theta, "DOP853", dense_output=True, rtol=3e-14, atol=1e-14
        )
        pieces.append(solved.sol)
        theta = solved.y[:, -1]
    return theta


def random_network(n_nodes, density, longest, seed):
    """Return directed weights of either sign, delays, frequencies and phases."""
    rng = np.random.default_rng(seed)
    shape = (n_nodes, n_nodes)
    weights = rng.normal(1, 1, shape) * (rng.random(shape) < density) / (n_nodes * density)
    delays = rng.uniform(0, longest, shape)
    return weights, delays, rng.normal(10, 1, n_nodes), rng.uniform(0, 2 * np.pi, n_nodes)
