"""The quantiles and expected losses of a forecast's errors, in standard deviations."""

import math
from dataclasses import dataclass
from statistics import NormalDist

_NORMAL = NormalDist()
# The service that three normal deviations give. It bounds a buffer that costs nothing to hold.
SUREST = _NORMAL.cdf(3.0)
# With less variation than this, lognormal errors are normal but for rounding.
LEAST_SKEW = 1e-3


@dataclass(frozen=True)
class Errors:
    """Those of lognormal demand with this coefficient of variation; or, with none, normal ones."""

    variation: float = 0.0

    def quantile(self, service: float) -> float:
        normal = _NORMAL.inv_cdf(min(service, SUREST))
        if self.variation < LEAST_SKEW:
            return normal
        return math.expm1(self._sigma * (normal - self._sigma / 2)) / self.variation

    def loss(self, deviations: float) -> float:
        """The mean of what an error exceeds this by."""
        if self.variation < LEAST_SKEW:
            return _NORMAL.pdf(deviations) - deviations * (1 - _NORMAL.cdf(deviations))
        stock = 1 + deviations * self.variation
        above = self._sigma / 2 - math.log(stock) / self._sigma
        return (_NORMAL.cdf(above) - stock * _NORMAL.cdf(above - self._sigma)) / self.variation

    @property
    def _sigma(self) -> float:
        return math.sqrt(math.log1p(self.variation**2))
