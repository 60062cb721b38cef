"""The mixed-integer model, in Pyomo. Each module adds one concept: variables, rules and costs."""

from lotsched_model.formulation import (
    buffers,
    firm_lots,
    line_time,
    lots,
    orders,
    pairless,
    price_breaks,
    purchases,
    recipes,
    resources,
    safety_stock,
    sales,
    sequence,
    shelf_life,
    steadiness,
    stock,
    storage,
    stores,
    targets,
    trips,
    waste,
)
from lotsched_model.formulation.model import Model
from lotsched_model.formulation.upper_bounds import UpperBounds

# A concept may use the variables of those before it.
CONCEPTS = (
    sales,
    orders,
    lots,
    firm_lots,
    steadiness,
    sequence,
    pairless,
    line_time,
    resources,
    purchases,
    price_breaks,
    trips,
    waste,
    stock,
    shelf_life,
    storage,
    stores,
    recipes,
    safety_stock,
    buffers,
    targets,
)


def formulate(upper_bounds: UpperBounds) -> Model:
    """The model of the plant that the upper bounds were worked out for."""
    model = Model(upper_bounds)
    for concept in CONCEPTS:
        concept.add(model)
    return model
