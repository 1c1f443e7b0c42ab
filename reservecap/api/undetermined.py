"""A note where deterministic route choice does not settle a plan's μ."""

from itertools import islice

from reservecap.assignment.deterministic.undetermined import undetermined
from reservecap.results import Result

NAMED = 5


def undetermined_flows(result: Result) -> list[str]:
    """A note if μ would be another in an equilibrium that is just as good."""
    state = result.equilibrium
    if state.model.route_choice != "deterministic":
        return []
    names = result.network.links["link"].iloc[list(islice(undetermined(state), NAMED))].tolist()
    if not names:
        return []
    which = f"link {names[0]}" if len(names) == 1 else f"links {', '.join(names)}"
    return [
        f"The flow on {which} is undetermined, and that could change μ: equally quick routes "
        "differ in links of constant time. Give those a free_flow_time, b and power above 0, or "
        "use logit route choice."
    ]
