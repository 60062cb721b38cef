"""A rolling-origin backtest: it weights the models, and measures the error of their combination."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression, nnls

from lotsched_data.forecast.models import INTERMITTENT_PRIOR, PRIOR, fit
from lotsched_data.forecast.seasons import YEAR, is_intermittent

# Each week of the last year is an origin, from which so many weeks are forecast.
LEADS = 13
_WEEKS_BEFORE_ORIGIN = 3
# How much each counts in a product's weights: its own errors, its family's, the plant's, the prior.
_OWN, _FAMILY, _PLANT, _PRIOR = 0.5, 1.0, 2.0, 0.3
# Its own count for more, up to this, where one model is far better than the rest.
_MOST_TRUST = 1e4
# An error that rests on few weeks leans on the plant's median, as if that were so many more.
_BORROWED_WEEKS = 2


@dataclass(frozen=True)
class Accuracy:
    """`errors` are by product and lead: the root mean squared error over that of the forecasts.

    `forecasts` are by product and week, each from the shortest lead; NaN where there is none.
    """

    errors: np.ndarray
    forecasts: np.ndarray


@dataclass(frozen=True)
class Backtest:
    """Leads below `first_lead` are left out: a month's later weeks are known from its first."""

    sales: np.ndarray
    families: np.ndarray
    first_lead: int = 0

    def weights(self) -> np.ndarray:
        """By product and model: the convex combination with the least squared error."""
        moments, counts = self._error_moments()
        squares = np.einsum("pmm->pm", moments)
        # Products are compared by their models' mean error. Less than this is only rounding.
        scale, dust = squares.mean(axis=1), 1e-12 * np.nanmax(self.sales, axis=1) ** 2
        evidence = counts / (LEADS * YEAR) * (scale > dust)
        moments = moments * (evidence / np.maximum(scale, dust))[:, None, None]
        trust = np.minimum((scale / np.maximum(squares.min(axis=1), dust)) ** 2, _MOST_TRUST)

        def pooled(members: np.ndarray) -> np.ndarray:
            return moments[members].sum(axis=0) / (evidence[members].sum() + 1)

        # What suits products that sell every week says little of those that seldom do.
        sparse = is_intermittent(self.sales)
        plant = {
            kind: _PLANT * pooled(sparse == kind) + _PRIOR * _distance_from(prior)
            for kind, prior in ((False, PRIOR), (True, INTERMITTENT_PRIOR))
        }
        weights = np.zeros(squares.shape)
        for family in np.unique(self.families):
            members = np.flatnonzero(self.families == family)
            shared = _FAMILY * pooled(members)
            for product in members:
                own = _OWN * trust[product] * moments[product]
                weights[product] = _least(own + shared + plant[bool(sparse[product])])
        return weights

    def accuracy(self, weights: np.ndarray) -> Accuracy:
        missed, expected, counts = np.zeros((3, len(self.sales), LEADS))
        forecasts = np.full(self.sales.shape, np.nan)
        for origin, by_model, actual in self._trials():
            combined, known = np.einsum("pm,pml->pl", weights, by_model), np.isfinite(actual)
            leads = slice(actual.shape[1])
            missed[:, leads] += np.nan_to_num(combined - actual) ** 2
            expected[:, leads] += known * combined**2
            counts[:, leads] += known
            first = self.first_lead
            forecasts[known[:, first], origin + first] = combined[known[:, first], first]
        # Where nothing was forecast and something was sold, the error is as large as can be.
        variances = missed / np.maximum(expected, np.maximum(missed / 100, 1e-300))
        errors = np.array([_rising(*pair) for pair in zip(variances, counts, strict=True)])
        return Accuracy(self._with_borrowed(errors, counts[:, self.first_lead]), forecasts)

    def _trials(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Each origin, every model's forecasts from it, and the sales that count: others NaN."""
        weeks = self.sales.shape[1]
        for origin in range(max(weeks - YEAR, _WEEKS_BEFORE_ORIGIN), weeks - self.first_lead):
            past, actual = self.sales[:, :origin], self.sales[:, origin : origin + LEADS].copy()
            actual[np.isfinite(past).sum(axis=1) < _WEEKS_BEFORE_ORIGIN] = np.nan
            actual[:, : self.first_lead] = np.nan
            yield origin, fit(past, self.families, actual.shape[1]).forecasts(), actual

    def _error_moments(self) -> tuple[np.ndarray, np.ndarray]:
        """By product: the sums of the products of each two models' errors, and of how many."""
        moments = np.zeros((len(self.sales), len(PRIOR), len(PRIOR)))
        counts = np.zeros(len(self.sales))
        steps = np.diff(self.sales[:, -YEAR:])
        noise = np.nansum(steps**2, axis=1) / np.maximum(2 * np.isfinite(steps).sum(axis=1), 1)
        for _, by_model, actual in self._trials():
            errors = np.nan_to_num(by_model - actual[:, None])
            known = np.isfinite(actual).sum(axis=1)
            # What no model saw coming, such as a new customer, says little of which is best.
            surprise = (errors**2).sum(axis=2).min(axis=1) / np.maximum(known, 1)
            weight = np.divide(noise, noise + surprise, out=np.ones(len(noise)), where=noise > 0)
            moments += weight[:, None, None] * (errors @ errors.transpose(0, 2, 1))
            counts += known
        return moments, counts

    def _with_borrowed(self, errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
        for product in np.flatnonzero(counts == 0):
            errors[product] = _spread(self.sales[product])
        if not (counts >= LEADS).any():
            return errors
        usual = np.median(errors[counts >= LEADS], axis=0)
        weeks = np.maximum(np.isfinite(self.sales).sum(axis=1) - 1, 0)
        own = np.where(counts >= LEADS, 1, weeks / (weeks + _BORROWED_WEEKS))[:, None]
        return np.sqrt(own * errors**2 + (1 - own) * usual**2)


def _distance_from(prior: np.ndarray) -> np.ndarray:
    """The matrix whose quadratic form is the squared distance of weights from these."""
    offsets = np.eye(len(prior)) - prior
    return offsets @ offsets.T


def _least(moments: np.ndarray) -> np.ndarray:
    """The weights of 0 or more that add up to 1 and minimise `weights @ moments @ weights`.

    They are those that minimise that plus (their sum - 1) squared, scaled.
    """
    size = len(moments)
    root = np.linalg.cholesky(moments / np.trace(moments) * size + 1e-10 * np.eye(size)).T
    weights, _ = nnls(np.vstack([root, np.ones(size)]), np.eye(size + 1)[-1], maxiter=100 * size)
    return weights / weights.sum()


def _rising(variances: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Errors that do not fall with the lead. A lead that was not tried takes the nearest's."""
    tried = np.flatnonzero(counts)
    if not len(tried):
        return np.zeros(LEADS)
    fitted = isotonic_regression(variances[tried], weights=counts[tried]).x
    return np.sqrt(np.interp(np.arange(LEADS), tried, fitted))


def _spread(sales: np.ndarray) -> float:
    """The error of a plain mean, for a history too short to backtest."""
    sold = sales[np.isfinite(sales)]
    if len(sold) < 2:
        return 0.0
    return float(sold.std(ddof=1) / sold.mean() * np.sqrt(1 + 1 / len(sold)))
