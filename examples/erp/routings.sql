select
    "Item No" as product, "Work Centre" as line,
    "Output per Hour" as "unit_minutes (units/hour)", "Setup Hours" as "setup (hours)",
    45 * "Setup Hours" as setup_cost, "Batch" as lot_multiple
from routing_lines
