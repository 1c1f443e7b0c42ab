"""Sliders for a notebook: change α, μ or a junction's greens, and watch the map recolour."""

import math
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from reservecap import paper
from reservecap._util.errors import ConvergenceError, InputError
from reservecap.api import assign, capacity
from reservecap.network import Network
from reservecap.network.labels import Labels
from reservecap.network.settings import per_second
from reservecap.plots import network_map
from reservecap.plots.style import known, png, sheet, short
from reservecap.plots.timing import timings
from reservecap.results import Result

if TYPE_CHECKING:
    from ipywidgets import VBox

__all__ = ["explore", "sliders", "what_if"]

ALPHAS = ("1/h", "3/h", "10/h", "0.3/min", "1/min", "3/min", "0.1/s", "0.3/s", "1/s")
DETERMINISTIC = "deterministic"
LOOK: dict[str, Any] = {
    "continuous_update": False,
    "style": {"description_width": "7em"},
    "layout": {"width": "30em"},
}


def what_if(
    network: Network,
    mu: float = 1.0,
    alpha: str | None = None,
    greens: Mapping[str, Sequence[float]] | None = None,
) -> Result:
    """The equilibrium at `mu`, with another α or other greens: `greens={"3": [72, 38]}`.

    An α means logit choice, whatever the network has. `alpha="deterministic"` is its limit.
    """
    changes: dict[str, Any] = {}
    if alpha == DETERMINISTIC:
        changes = {"route_choice": DETERMINISTIC}
    elif alpha is not None:
        changes = {"route_choice": "logit", "alpha": alpha}
    if greens:
        plan = timings(network)[["junction", "stage", "green"]]
        if plan.empty:
            raise InputError("There is no plan whose greens could change. Add plan.csv.")
        junctions = known("junction", greens, plan["junction"])
        for junction, seconds in zip(junctions, greens.values(), strict=True):
            rows = plan["junction"] == junction
            if len(seconds) != rows.sum():
                raise InputError(
                    f"Junction {junction} has {rows.sum()} stages. Give a green for each."
                )
            plan.loc[rows, "green"] = list(seconds)
        changes["plan"] = plan
    return assign(network.replace(**changes) if changes else network, mu)


def sliders(draw: Callable[..., None], **ranges: Any) -> "VBox":
    """`ipywidgets.interactive`, but drawing only when a slider is let go."""
    w = _ipywidgets()
    from IPython.utils.capture import capture_output

    class Sliders(w.interactive):  # type: ignore[name-defined]
        def update(self, *_: Any) -> None:
            # ipywidgets has the front end capture the drawing, which now and then hangs papermill.
            with capture_output(stderr=False) as drawn:
                draw(**{slider.description: slider.value for slider in self.kwargs_widgets})
            shown = [output.data for output in drawn.outputs]
            shown += [{"text/plain": drawn.stdout}] if drawn.stdout else []
            self.out.outputs = tuple(
                {"output_type": "display_data", "data": data, "metadata": {}} for data in shown
            )

        def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
            """With the first drawing, for a reader who has no kernel."""
            still = self.out.outputs[0]["data"] if self.out.outputs else {}
            return still | super()._repr_mimebundle_(**options)

        def __repr__(self) -> str:
            return f"Sliders for {' and '.join(ranges)}. Run this cell to use them."

    box = Sliders(draw, **ranges)
    for slider in box.kwargs_widgets:
        for name, value in LOOK.items():
            setattr(slider, name, value)
    return box


def explore(network: Network | None = None, junction: str | None = None) -> "VBox":
    """Sliders over `what_if`, on the paper's network unless another is given.

    The greens shown first are those of `junction`. Changed greens stay as you pick another.
    """
    w = _ipywidgets()
    roads = paper.network() if network is None else network
    plan, own = assign(roads).plan, roads.settings.alpha
    names = list(plan["junction"].unique())
    first = known("junction", names[:1] if junction is None else [junction], names)

    alphas = sorted({per_second(text): text for text in (*ALPHAS, own)}.items())
    alpha = w.SelectionSlider(
        options=[*(text for _, text in alphas), DETERMINISTIC],
        value=own if roads.settings.route_choice == "logit" else DETERMINISTIC,
        description="α",
        **LOOK,
    )
    mu = w.FloatSlider(1.0, min=0.05, max=2.0, step=0.01, description="μ (× demand)", **LOOK)
    labels = Labels(roads)
    choices = [(labels.junction[name], name) for name in names]
    menu = w.Dropdown(options=choices, description="junction", style=LOOK["style"])
    greens, picture, words = w.VBox(), w.Image(layout={"max_width": "640px"}), _plain(w.HTML())
    served = roads.stages.assign(link=roads.stages["link"].map(labels.link_code)).dropna()
    served = served.groupby(["junction", "stage"])["link"].agg(", ".join)
    rows: dict[str, list[Any]] = {}
    reserves: dict[str, str] = {}  # moving μ does not change them

    def redraw(_: Any = None) -> None:
        chosen = {name: [slider.value for slider in row] for name, row in rows.items()}
        try:
            result = what_if(roads, mu.value, alpha.value, chosen)
        except (InputError, ConvergenceError) as error:
            words.value, picture.layout.visibility = f"<b>{escape(str(error))}</b>", "hidden"
            return
        if (setting := repr((alpha.value, chosen))) not in reserves:
            reserves[setting] = _reserve(result.network)
        words.value = _verdict(result, reserves[setting], labels)
        picture.layout.visibility = "visible"
        picture.value = _picture(result)

    def pick(_: Any = None) -> None:
        stages = plan[plan["junction"] == menu.value]
        if menu.value not in rows:
            rows[menu.value] = [
                w.FloatSlider(
                    stage.green,
                    min=math.floor(min(stage.min_green, stage.green)) or stage.green,
                    max=max(roads.settings.max_cycle, stage.green),
                    step=1,
                    readout_format=".1f" if stage.green % 1 else ".0f",
                    description=f"green {order} (s)",
                    **LOOK,
                )
                for order, stage in enumerate(stages.itertuples(), 1)
            ]
            for slider in rows[menu.value]:
                slider.observe(redraw, "value")
        links = [served.get((menu.value, stage), "none") for stage in stages["stage"]]
        greens.children = [
            w.HBox([slider, _plain(w.Label(f"links: {short(text, 40)}"))])
            for slider, text in zip(rows[menu.value], links, strict=True)
        ]

    controls = [w.VBox([alpha, mu])]
    if names:
        menu.value = first[0]
        pick()
        menu.observe(pick, "value")
        controls.append(w.VBox([menu, greens]))
    alpha.observe(redraw, "value")
    mu.observe(redraw, "value")
    redraw()

    class Explorer(w.VBox):  # type: ignore[name-defined]
        def __repr__(self) -> str:  # what a saved notebook keeps, so the same on every machine
            return "Sliders for α, μ and the greens. Run this cell to use them."

    return Explorer([w.HBox(controls, layout={"flex_flow": "row wrap"}), words, picture])


def _ipywidgets() -> Any:
    try:
        import ipywidgets
    except ModuleNotFoundError:
        raise ModuleNotFoundError("The sliders need ipywidgets: pip install ipywidgets") from None
    return ipywidgets


def _plain(widget: Any) -> Any:
    """Keep Jupyter from reading an id such as $x$ as mathematics."""
    return widget.add_class("mathjax_ignore").add_class("tex2jax_ignore")


def _reserve(network: Network) -> str:
    """What `capacity` says of the plan; nothing if the network has no reserve capacity."""
    try:
        return capacity(network).summary
    except InputError:
        return ""
    except ConvergenceError as error:
        return f"No reserve capacity was found. {error}"


def _verdict(result: Result, reserve: str, labels: Labels) -> str:
    """The result in words, with any rule that its plan breaks, as HTML."""
    state = result.equilibrium
    faults = labels.within("; ".join(state.model.signals.faults(state.greens)))
    warning = f" <b>This plan is not legal: {escape(faults)}.</b>" if faults else ""
    accuracy = f"Residual {result.residual:.0e} veh/h."
    if result.network.settings.route_choice == DETERMINISTIC:
        accuracy = f"Relative gap {result.relative_gap:.0e}."
    return f"{escape(labels.within(result.summary))} {accuracy}<br>{escape(reserve)}{warning}"


def _picture(result: Result) -> bytes:
    figure = sheet(7.5, 6)
    network_map(result, figure.subplots())
    return png(figure, dpi=100)
