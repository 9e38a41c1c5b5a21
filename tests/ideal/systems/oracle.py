"""A global search that shares nothing with the studies' own."""

import numpy as np
from scipy.optimize import differential_evolution


def least(score_and_ratios, spans, size=12):
    """The lowest score at which no ratio exceeds 1, by evolution in logarithms."""

    def penalised(logs):
        score, ratios = score_and_ratios(np.exp(logs.reshape(len(spans), -1)))
        return score + 10 * np.abs(score) * np.maximum(np.array(ratios) - 1, 0).sum(axis=0)

    options = {"vectorized": True, "updating": "deferred", "polish": False, "maxiter": 300}
    return differential_evolution(
        penalised, np.log(spans), popsize=size, tol=1e-5, rng=1, **options
    ).fun
