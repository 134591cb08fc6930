"""Putting the report together."""

import json
import shlex
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cfss_engine.base.text import counted, printable
from cfss_engine.output.outlines import shown_clusters
from cfss_engine.output.report import charts
from cfss_engine.output.report.colours import SUPPORT, cluster_colour, state_colours
from cfss_engine.output.report.episodes import episode_charts
from cfss_engine.output.report.maps import SUPPORT_LEVELS, Map
from cfss_engine.output.report.svg import drawing
from cfss_engine.results.models import EncodingSummary, TransitionContrast, VariableStates, WholeResult
from cfss_engine.results.sentences import background_sentence, headline, question, site_list

SIDES = ("inside", "outside")
MOST_RATES = 12
USUAL_SHARE = 0.75


def render(result: WholeResult) -> str:
    environment = Environment(
        loader=PackageLoader("cfss_engine.output.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=_number, percent=_percent, counted=counted, site_list=site_list)
    names = {site.site: site.name or site.site for site in result.sites}
    labels = {site.site: f"{site.name} ({site.site})" if site.name else site.site for site in result.sites}
    with drawing():
        ground = Map(result)
        return environment.get_template("page.html").render(
            result=result,
            first=result.clusters[0],
            headline=headline(result),
            question=question(result),
            background=background_sentence(result),
            support_levels=SUPPORT_LEVELS if result.sites[0].support is not None else (),
            names=lambda cluster: [names[site] for site in cluster.sites],
            labels=lambda cluster: [labels[site] for site in cluster.sites],
            mapped=shown_clusters(result),
            cluster_colour=cluster_colour,
            support_colour=SUPPORT,
            map=ground.whole(),
            close_up=ground.close_up(),
            variables=[
                _variable(result, variable) for variable in result.details.variables if not result.options.recent
            ],
            episode_charts=episode_charts(result),
            nulls=_null_charts(result),
            eigenvalues=_eigenvalue_chart(result.encoding),
            rates=_telling_rates(result),
            command=_command(result),
            options=json.dumps(result.options.model_dump(mode="json"), ensure_ascii=False),
        )


def _null_charts(result: WholeResult) -> list[tuple[str, Markup]]:
    episode = result.clusters[0].episode
    counting = f"{episode.step.capitalize()}s" if episode else "Replicates"
    return [
        (null.view, charts.null_chart(null.maxima, null.observed, counting))
        for null in result.details.permutation_maxima
        if null.maxima is not None and null.observed is not None
    ]


def _eigenvalue_chart(encoding: EncodingSummary) -> Markup | None:
    if encoding.eigenvalues is None or encoding.components is None:
        return None
    return charts.eigenvalue_chart(encoding.eigenvalues, encoding.components)


def _variable(result: WholeResult, variable: VariableStates) -> dict[str, Any]:
    """What the page shows of one variable: its legend, and its charts for each side of the first cluster."""
    colours = state_colours(variable)
    period = result.data.period
    profile = result.clusters[0].profile
    assert profile is not None
    over_time = profile.shares_over_time
    curves = [curve for curve in over_time.states if curve.state in colours]
    drawn = {curve.state for curve in curves}
    # A state that nearly everyone is nearly always in would flatten the others into a line.
    usual = next((c.state for c in curves if min(*c.inside, *c.outside) >= USUAL_SHARE and len(curves) > 1), None)
    curves = [curve for curve in curves if curve.state != usual]
    samples = {
        side: [
            s for s in result.details.sample_trajectories if s.inside == (side == "inside") and s.states[0] in colours
        ]
        for side in SIDES
    }
    return {
        "name": variable.name,
        "colours": {
            state: colour
            for state, colour in colours.items()
            if state in drawn and (state != usual or any(samples.values()))
        },
        "some_hidden": len(drawn) < len(colours),
        "usual": usual,
        "shares": {
            side: charts.shares_chart(curves, over_time.edges, side, colours, period) for side in SIDES if curves
        },
        "samples": {side: charts.trajectories_chart(own, colours, period) for side, own in samples.items() if own},
    }


def _telling_rates(result: WholeResult) -> list[TransitionContrast]:
    """The transition rates that differ most between inside and outside, in their usual order."""
    profile = result.clusters[0].profile
    rates = profile.transition_rates if profile else ()
    telling = sorted(rates, key=lambda rate: -abs((rate.inside or 0) - (rate.outside or 0)))[:MOST_RATES]
    return [rate for rate in rates if rate in telling]


def _command(result: WholeResult) -> str:
    """The flags that repeat the scan, quoted for a shell."""
    reading = result.reading.model_dump(mode="json", exclude_defaults=True)
    words = []
    for name, value in {**reading, **result.options.model_dump(mode="json", exclude_defaults=True)}.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            text = json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
            words.append(f"--{flag}={shlex.quote(printable(text))}")
    return " ".join(words)


def _number(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _percent(share: float | None) -> str:
    if share is None:
        return "–"
    return f"{share:.1%}" if share >= 0.001 or share == 0 else "<0.1%"
