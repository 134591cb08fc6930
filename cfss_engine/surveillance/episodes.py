"""Following alarms from one run to the next, so that an episode is announced when it begins, grows and ends.

Schedules and replays share these rules, so a replay shows what a schedule would have sent.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

Event = Literal["began", "grew", "ended"]

# An episode ends after this many steps with no alarm. A p-value near alpha flickers, and that is not news.
QUIET_STEPS = 3
# It has grown markedly once an alarm has this many times the sites last announced, and this many more.
GROWTH_FACTOR = 2
GROWTH_SITES = 3


@dataclass(frozen=True)
class Followed:
    """What has to be remembered of an open episode. Steps are numbered by the caller, upwards."""

    sites: frozenset[str]
    """Every site that has been in one of its alarms."""
    announced_sites: int
    last_alarm: int


@dataclass(frozen=True)
class Update:
    """What one run does to an episode."""

    episode: int | None
    """Its position among the open episodes that were given; None for a new one."""
    alarm: int | None
    """The position of its strongest alarm among those that were given; None if it had none."""
    event: Event | None
    """What to announce, if anything."""
    state: Followed


def follow(open_episodes: Sequence[Followed], alarms: Sequence[Sequence[str]], step: int) -> Iterator[Update]:
    """Match a run's `alarms`, each a significant cluster's sites, strongest first, to the open episodes.

    An alarm belongs to the episode with which it shares most sites, and begins one if it shares none. Running a step
    again with the same alarms announces nothing.
    """
    alarms_of: dict[int, list[int]] = {}
    for alarm, sites in enumerate(alarms):
        shared = [len(episode.sites.intersection(sites)) for episode in open_episodes]
        if any(shared):
            alarms_of.setdefault(shared.index(max(shared)), []).append(alarm)
        else:
            yield Update(None, alarm, "began", Followed(frozenset(sites), len(sites), step))

    for position, episode in enumerate(open_episodes):
        if position in alarms_of:
            held = {site for alarm in alarms_of[position] for site in alarms[alarm]}
            grew = len(held) >= max(GROWTH_FACTOR * episode.announced_sites, episode.announced_sites + GROWTH_SITES)
            state = replace(episode, sites=episode.sites | held, last_alarm=max(step, episode.last_alarm))
            state = replace(state, announced_sites=len(held)) if grew else state
            yield Update(position, alarms_of[position][0], "grew" if grew else None, state)
        elif step - episode.last_alarm >= QUIET_STEPS:
            yield Update(position, None, "ended", episode)
