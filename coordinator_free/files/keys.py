"""How keys may be spelt, and what to say about one that is unknown."""

import re
from collections.abc import Collection
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from coordinator_free.wording import list_names


class Spelling(NamedTuple):
    key: str  # in MW, MWh and hours
    written: str
    factor: Decimal  # from the written unit to the key's


@cache
def spellings(keys: tuple[str, ...]) -> dict[str, Spelling]:
    """Each key as it is, in kW or kWh, and by the minute."""
    found = [Spelling(key, key, Decimal(1)) for key in keys]
    for key, written, factor in list(found):
        if (in_kilo := re.sub(r"(^|_)mw(h?)(?=_|$)", r"\1kw\2", written)) != written:
            found.append(Spelling(key, in_kilo, factor * 1000 if "per_mw" in key else factor / 1000))
    for key, written, factor in list(found):
        if (by_minute := re.sub(r"_per_h(our)?$", "_per_min", written)) != written:
            found.append(Spelling(key, by_minute, factor * 60))
    return {spelling.written: spelling for spelling in found}


_STORAGE = "a battery is a generator with a negative `min_mw` and `storage = { max_mwh = ... }`"

# What other tools call it, without separators; a key that the table must have; and the advice.
_SYNONYMS = (
    (r"slot(minutes|mins?|hours|seconds|s|size|duration)|(time)?step.*|resolution|interval|freq.*",
     "slot_length", 'use `slot_length`, a duration such as "15min"'),
    (r"periods|snapshots|timeperiods", "horizon", "use `horizon`, the number of slots"),
    (r"tz|zone", "timezone", ""),
    (r"start(time|date)|begin|from", "slot_length", "did you mean 'start'?"),
    (r"(spinning)?reserves?", "reserve_mw", ""),
    (r"storages?(units)?|batter(y|ies)", "generators", _STORAGE),
    (r"(energy|capacity|storage|max|min)[mk]wh|energy|soc.*|maxhours", "storage", _STORAGE),
    (r"(start(up)?|starting)costs?|coststart(up)?", "start_cost", ""),
    (r"min(imum)?(run|up|on)(time)?(h|hours|min)?|timeupminimum", "min_up", 'use `min_up`, such as "1h"'),
    (r"min(imum)?(down|off|stop)(time)?(h|hours|min)?|timedownminimum",
     "min_down", 'use `min_down`, such as "1h"'),
    (r"ramp(limit)?up(limit|rate)?([mk]w)?", "ramp_up_mw_per_h", "use `ramp_up_mw_per_h`, or another unit"),
    (r"ramp(limit)?down(limit|rate)?([mk]w)?",
     "ramp_down_mw_per_h", "use `ramp_down_mw_per_h`, or another unit"),
    (r"ramp(rate|limit)?([mk]w.*)?", "ramp_up_mw_per_h", "use `ramp_up_mw_per_h` and `ramp_down_mw_per_h`"),
    (r"pmax|pnom|(capacity|rating|rated|size|power)([mk]w)?|max(power|output)?",
     "max_mw", "use `max_mw` or `max_kw`"),
    (r"pmin|min(power|output|load)?", "min_mw", "use `min_mw` or `min_kw`"),
    (r"(marginal|fuel|variable|energy)cost|(price|tariff)(per[mk]wh)?",
     "cost_per_mwh", "use `cost_per_mwh` or `cost_per_kwh`"),
    (r"(noload|standby|running)cost|costperhr?", "cost_per_hour", ""),
    (r"(sell|export|feedin).*", "credit_per_mwh", "use `credit_per_mwh` or `credit_per_kwh`"),
    (r"load([mk]w)?|demand|pset|pd", "demand_mw", "use `demand_mw` or `demand_kw`"),
    (r"voll|valueoflostload|shed(ding)?(cost|price)?",
     "shed_cost_per_mwh", "use `shed_cost_per_mwh` or `shed_cost_per_kwh`"),
    (r"(roundtrip)?efficiency", "charge_efficiency", "use `charge_efficiency` and `discharge_efficiency`"),
    (r"(capacity|energy|size)([mk]wh)?", "max_mwh", "use `max_mwh` or `max_kwh`"),
    (r"(un)?availab(le|ility)|enabled|inservice|outage",
     "start_cost", 'remove it; in the file, `cost = inf` is "not available"'),
    (r"standingloss|selfdischarge", "loss_per_h", ""),
    (r"remarks?|comments?|notes?|description", "name", "remove it, or make it a comment"),
)  # fmt: skip
_UNIT = re.compile(r"_([kmg]?(?:wh?|var?))$")
_PERIOD = re.compile(r"_per_(s|sec|second|min|minute|h|hr|hour|d|day)$")


def advice_on(unknown: str, keys: Collection[str]) -> str:
    """It names another key only for a synonym or a slip of the finger, which keep the meaning."""
    bare, known = _bare(unknown[:100]), spellings(tuple(keys))
    if same := [written for written in known if _bare(written) == bare]:
        return f"did you mean {same[0]!r}?"
    for pattern, key, advice in _SYNONYMS:
        if key in keys and re.fullmatch(pattern, bare):
            return advice or f"did you mean {key!r}?"
    if rate := _PERIOD.search(unknown.casefold()):
        stem = unknown.casefold()[: rate.start()]
        if in_periods := [written for written in known if _PERIOD.sub("", written) == stem != written]:
            alike = [w for w in in_periods if w[len(stem) + len("_per_")] == rate[1][0]]
            return f"did you mean {alike[0]!r}?" if alike else f"convert it to {' or '.join(in_periods)}"
    if unit := _UNIT.search(unknown.casefold()):
        stem = unknown.casefold()[: unit.start()]
        if in_units := [written for written in known if _UNIT.sub("", written) == stem]:
            return f"convert it to {' or '.join(in_units)}"
    if near := [written for written in known if _one_slip_apart(bare, _bare(written))]:
        return f"did you mean {' or '.join(map(repr, near))}?"
    return f"remove it, or use one of {list_names(keys, most=40)}"


def _bare(key: str) -> str:
    return re.sub(r"[\W_]", "", key.casefold())


def _one_slip_apart(one: str, other: str) -> bool:
    """A letter more, less or wrong, or two letters swapped."""
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    swapped = one[1:2] + one[:1] + one[2:]
    return one[1:] in (other, other[1:]) or other == swapped or one == other[1:]
