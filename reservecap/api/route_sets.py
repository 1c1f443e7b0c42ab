"""How much an answer leans on its route set."""

from reservecap.answer import SEARCHES
from reservecap.assignment.model import Model
from reservecap.design.reserve import reserve_with_all_routes
from reservecap.results import Result


def with_route_caveats(result: Result, fresh: Model) -> Result:
    """The result with what to know about its routes. `fresh` is its model before any solving."""
    return result.adding(*_caveats(result, fresh)) if result.method in SEARCHES else result


def _caveats(result: Result, fresh: Model) -> list[str]:
    """Notes on how much the answer leans on the routes generated on the way to it."""
    if not fresh.gathers_routes or not fresh.signals.junctions:
        return []
    notes, alone = [], reserve_with_all_routes(fresh, result.equilibrium.greens)
    if alone.mu < 0.99 * result.mu:
        notes.append(
            f"μ holds on this result's {len(result.equilibrium.routes):,} routes, gathered "
            f"over the search. On the {len(alone.model.routes):,} that this plan generates "
            f"by itself, it carries {alone.mu:.4f}. Keep the routes with the plan."
        )
    if result.mu < 0.9:
        notes.append(
            "Routes were generated at the reserve capacity. Today's demand lies well above it "
            "and drivers would find more, so the delay at today's demand may be overstated."
        )
    return notes
