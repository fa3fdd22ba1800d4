"""The paper's Algorithm 1, run as many chains at once."""

from dataclasses import dataclass

import numpy as np

from wfreport.engine.multinomial import Counts, tails
from wfreport.engine.sample import Floats, Settings

TARGET_ERROR = 0.002
TARGET_RHAT = 1.05
_CHAINS = 200
_BURN_IN = 200
_ROUGH_CHAINS, _ROUGH_BURN_IN, _ROUGH_STEPS = 64, 10, 32
_LONGEST = 12_800  # steps of a chain, after which the default gives up and reports it


@dataclass(frozen=True)
class Chains:
    theta: Floats  # the posterior mean
    samples: Floats  # theta, a row per draw, thinned across the chains
    iterations: int
    error: float  # the largest Monte Carlo standard error of a theta or an event probability
    rhat: float  # the largest Gelman-Rubin ratio

    @property
    def converged(self) -> bool:
        return self.error < TARGET_ERROR and self.rhat < TARGET_RHAT


def sample_theta(counts: Counts, settings: Settings) -> Chains:
    """Without `iterations`, runs twice as long until the error is small. Each earlier run serves as burn-in."""
    rng = settings.generator("gibbs")
    if settings.rough:
        return _collapsed(counts, settings, rng)
    chains = min(_CHAINS, max(2, settings.iterations // 100)) if settings.iterations else _CHAINS
    steps = -(-settings.iterations // chains) if settings.iterations else _BURN_IN
    theta = rng.dirichlet(np.ones(len(counts.closed)), chains)
    for _ in range(max(_BURN_IN, steps // 10)):
        theta = _step(theta, counts, settings.prior, rng)
    while True:
        total, squares, kept = np.zeros_like(theta), np.zeros_like(theta), []
        thin = max(1, steps * chains // settings.draws)
        for step in range(steps):
            theta = _step(theta, counts, settings.prior, rng)
            total += theta
            squares += theta**2
            if step % thin == 0:
                kept.append(theta)
        means = total / steps
        between, within = means.var(axis=0, ddof=1), (squares / steps - means**2).mean(axis=0)
        spread = max(between.max(), counts.event_probability(means).var(axis=0, ddof=1).max())
        result = Chains(
            theta=means.mean(axis=0),
            samples=np.resize(np.concatenate(kept), (settings.draws, theta.shape[1])),
            iterations=steps * chains,
            error=float(np.sqrt(spread / chains)),
            rhat=float(np.sqrt(1 + between / np.maximum(within, 1e-300)).max()),
        )
        if settings.iterations or result.converged or steps >= _LONGEST:
            return result
        steps *= 2


def _collapsed(counts: Counts, settings: Settings, rng: np.random.Generator) -> Chains:
    """The same posterior in few steps. Once it is drawn who stays at U, the sets are nested and the hazards exact."""
    categories, gapped = len(counts.closed), counts.later > counts.best + 1
    prior = settings.prior * np.arange(categories - 1, 0, -1)
    staying, kept = np.tile(counts.size // 2 * gapped, (_ROUGH_CHAINS, 1)), []
    for _ in range(_ROUGH_BURN_IN + _ROUGH_STEPS):
        stopped = np.tile(counts.closed, (_ROUGH_CHAINS, 1))
        np.add.at(stopped.T, counts.best, staying.T)
        reached = stopped.copy()
        np.add.at(reached.T, np.where(gapped, counts.later, counts.best), (counts.size - staying).T)
        hazard = rng.beta(settings.prior + stopped[:, :-1], prior + tails(reached.astype(np.float64))[:, 1:])
        passed = np.cumprod(np.column_stack([np.ones(_ROUGH_CHAINS), 1 - hazard]), axis=1)
        kept.append(passed * np.column_stack([hazard, np.ones(_ROUGH_CHAINS)]))
        staying = rng.binomial(counts.size * gapped, counts.event_probability(kept[-1]))
    samples = np.concatenate(kept[_ROUGH_BURN_IN:])
    return Chains(samples.mean(axis=0), np.resize(samples, (settings.draws, categories)), len(samples), np.nan, np.nan)


def _step(theta: Floats, counts: Counts, prior: float, rng: np.random.Generator) -> Floats:
    """Steps 2 to 4. Subjects who move past their last scan are alike from then on, so they move on together."""
    staying = rng.binomial(counts.size, counts.event_probability(theta))
    complete = np.tile(counts.closed, (len(theta), 1))
    arriving = np.zeros_like(complete)
    np.add.at(complete.T, counts.best, staying.T)
    np.add.at(arriving.T, counts.later, (counts.size - staying).T)
    hazard = np.minimum(theta / tails(theta), 1.0)
    moving = np.zeros(len(theta), dtype=np.int64)
    for category in range(1, theta.shape[1]):
        moving += arriving[:, category]
        stopping = rng.binomial(moving, hazard[:, category])
        complete[:, category] += stopping
        moving -= stopping
    gamma = np.maximum(rng.standard_gamma(prior + complete), 1e-300)
    return gamma / gamma.sum(axis=1, keepdims=True)
