import mpmath as mp
import numpy as np

from taumatrix import BirthDeath, RandomWalk
from taumatrix.chains.evolution import pade, squaring, uniformization
from taumatrix.chains.evolution.request import ABSOLUTE, RELATIVE, Request
from tests import oracles
from tests.accuracy.draws import decades, one_of, relative, sign


def draw_chain(rng, n):
    """A chain, and whether its rates are constant."""
    discrete, constant = rng.random() < 0.3, rng.random() < 0.5
    if constant:
        birth, death = (
            1.0,
            np.exp(
                sign(rng)
                * one_of(rng, 0, decades(rng, -14, 0), rng.uniform(5, 30) / n, decades(rng, -1, 1.5))
            ),
        )
        fastest = birth + death
    else:
        width = one_of(rng, 0.3, 2, 6)
        birth, death = 10 ** rng.uniform(-width, width, (2, n - 1)) * [[one_of(rng, 1, 30)], [1]]
        fastest = (np.append(birth, 0) + np.append(0, death)).max()
    size = one_of(rng, 1 - 1e-7, rng.random(), 1e-6) if discrete else decades(rng, -9, 9)
    return (RandomWalk if discrete else BirthDeath)(
        birth * size / fastest, death * size / fastest, n
    ), constant


def draw_time_and_start(rng, chain):
    n, jumps = (
        chain.n,
        one_of(
            rng,
            decades(rng, -3, 6),
            chain.n * rng.uniform(0, 4),
            chain.n**2 * rng.random(),
            decades(rng, 3, 25),
        ),
    )
    time = jumps / chain._rates[0].fastest
    start = one_of(rng, *np.eye(n)[[0, n - 1, rng.integers(n)]], rng.dirichlet(np.full(n, 0.3)))
    return float(np.ceil(time)) if chain._discrete else time, start


def compared(chain, constant, time, start, state, average, note):
    case = chain, time, start.argmax()
    for computed, exact in (
        (chain.transient(time, start), state),
        (chain.time_average(time, start), average),
    ):
        if constant:
            yield (
                f"Chains: transient or average{note}, constant rates, per entry",
                abs(computed - exact).max(),
                1e-13,
                case,
            )
        else:
            yield (
                f"Chains: transient or average{note}, varying rates, 1-norm",
                abs(computed - exact).sum(),
                1e-10,
                case,
            )
    yield (
        f"Chains: transient{note}, relative",
        relative(chain.transient(time, start, accuracy="relative"), state),
        1e-9,
        case,
    )


def short_transients(rng):
    chain, constant = draw_chain(rng, one_of(rng, 2, 3, 5, 12))
    time, start = draw_time_and_start(rng, chain)
    with mp.workdps(450):
        (state,), (average,) = oracles.eigen_expansion(
            *chain._rates[0].arrays(), [time], start, chain._discrete
        )
    yield from compared(chain, constant, time, start, state, average, "")


def long_transients(rng):
    """Against squaring, whose sums of positive terms the short chains check."""
    chain, constant = draw_chain(rng, one_of(rng, 64, 65, 128, 129, 300, 500))
    time, start = draw_time_and_start(rng, chain)
    state, average = (start @ each for each in squaring.transition_matrix(chain._rates[0], time, True))
    yield from compared(chain, constant, time, start, state, average, " on 64 to 500 states")


def moving_windows(rng):
    """Implicit steps against uniformization, on rates with wells, barriers, one-way links and rough stretches."""
    n = one_of(rng, 300, 1000, 3000)
    knots = 10 ** rng.uniform(-1, 0, (2, one_of(rng, 2, 3, 8, 40)))
    birth, death = (np.interp(np.linspace(0, 1, n - 1), np.linspace(0, 1, each.size), each) for each in knots)
    birth *= 10 ** (one_of(rng, 0, 0, 1) * rng.uniform(-0.5, 0.5, n - 1))
    death[rng.integers(n - 1, size=2)] *= one_of(rng, 1, 1, 1e-12, 0)
    rates = BirthDeath(birth, death)._rates[0]
    start = np.zeros(n)
    start[rng.integers(n, size=2)] = 1, one_of(rng, 1e-100, 1e-12, 1)
    floor = one_of(rng, ABSOLUTE, ABSOLUTE, RELATIVE)
    jumps = pade.warm_up_jumps(floor) + np.sort(10 ** rng.uniform(2, 5, 3))
    request = Request(jumps / rates.fastest, start / start.sum(), floor, True)
    computed = np.array(pade.by_implicit_steps(rates, request))
    exact = np.array(uniformization.by_uniformization(rates, request))
    if request.relative:
        yield "Chains: steps on a window, relative", relative(computed.ravel(), exact.ravel()), 1e-9, request
    else:
        yield "Chains: steps on a window, 1-norm", abs(computed - exact).sum(axis=-1).max(), 1e-10, request


def steady_state(birth, death):
    weights = np.cumprod([mp.mpf(1), *(mp.mpf(b) / d for b, d in zip(birth, death, strict=True))])
    return weights / mp.fsum(weights)


def steady_states_and_passages(rng):
    chain, _ = draw_chain(rng, one_of(rng, 2, 3, 9, 25))
    (birth, death), n, start = chain._rates[0].arrays(), chain.n, int(rng.integers(chain.n - 1))
    with mp.workdps(900):
        yield (
            "Chains: steady state, relative",
            relative(chain.stationary(), steady_state(birth, death)),
            1e-12,
            chain,
        )
        diagonal = [mp.mpf(a) + b for a, b in zip(birth, [0, *death], strict=False)]
        system = [-mp.mpf(x) for x in death], diagonal, [-mp.mpf(x) for x in birth]
        means = np.array(oracles.solve_tridiagonal(*system, [1] * (n - 1))[0])
        variance = (
            oracles.solve_tridiagonal(*system, 2 * means - chain._discrete)[0][start] - means[start] ** 2
        )
        if max(means) > 1e100:
            return
        passage = chain.first_passage(start, n - 1)
        yield (
            "Chains: passage mean and variance, relative",
            relative([passage.mean(), passage.var()], [means[start], variance]),
            1e-9,
            chain,
        )
        if n < 10:
            time = float(np.ceil(float(means[start]) * decades(rng, -6, 1.3)))
            leaky = [*death[:-1], mp.mpf(10) ** -300]
            (state,), _ = oracles.eigen_expansion(birth, leaky, [time], np.eye(n)[start], chain._discrete)
            yield (
                "Chains: passage cdf and sf, relative",
                relative([passage.cdf(time), passage.sf(time)], [state[-1], state[:-1].sum()], 1e-20),
                1e-9,
                (chain, time),
            )
            links = mp.diag([mp.mpf(b) + d for b, d in zip(birth, death, strict=True)])
            for i in range(n - 2):
                links[i, i + 1] = links[i + 1, i] = mp.sqrt(mp.mpf(birth[i + 1]) * death[i])
            exact = list(mp.eigsy(links, eigvals_only=True))
            yield (
                "Chains: eigenvalues of a generator, relative",
                relative(-BirthDeath(birth, death).eigenvalues()[1:], exact),
                1e-12,
                chain,
            )


def mixing_times(rng):
    """At the time found the worst start is within `tol`, and a step earlier, or then, it is no closer."""
    chain, _ = draw_chain(rng, one_of(rng, 2, 3, 5))
    tol, (birth, death) = one_of(rng, 0.25, decades(rng, -8, -0.4)), chain._rates[0].arrays()
    time = float(chain.mixing_time(tol))

    def distance(t):
        rows = np.eye(chain.n)
        if t:
            rows = [oracles.eigen_expansion(birth, death, [t], row, chain._discrete)[0][0] for row in rows]
        return abs(rows - oracles.floats(steady_state(birth, death))).sum(axis=1).max() / 2

    with mp.workdps(450):
        then, before = distance(time), distance(time - chain._discrete)
    yield "Chains: distance at the mixing time", max(then - tol, tol - before, 0), 1e-10, (chain, tol)


def discounted_values(rng):
    chain, _ = draw_chain(rng, one_of(rng, 2, 3, 9, 25))
    rates, payoff = chain._rates[0], 10 ** rng.uniform(-6, 6, chain.n)
    rate = rates.fastest * decades(rng, -25, 5)
    with mp.workdps(200):
        birth, death = ([mp.mpf(x) for x in each] for each in rates.arrays())
        diagonal = [mp.mpf(rate) + a + b for a, b in zip([*birth, 0], [0, *death], strict=True)]
        paid = [(1 + mp.mpf(rate) * chain._discrete) * x for x in payoff]
        exact = oracles.solve_tridiagonal([-x for x in death], diagonal, [-x for x in birth], paid)[0]
    error = relative(chain.discounted_value(payoff, rate), exact)
    yield "Chains: discounted value, relative", error, 1e-12, (chain, rate)


TRIALS = [
    short_transients,
    long_transients,
    moving_windows,
    steady_states_and_passages,
    mixing_times,
    discounted_values,
]
