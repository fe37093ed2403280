"""One answer for all the slots that have the same status for the same reason.

Costs differ from slot to slot, so such answers seldom agree word for word. The joined one gives the range of
their figures, and in full the slot that is nearest to going the other way.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from coordinator_free.explain.answer import Finding
from coordinator_free.grid.costs import SCALE, as_text
from coordinator_free.grid.model import Grid
from coordinator_free.grid.spans import clock, spans
from coordinator_free.wording import list_names

_Group = dict[int, Finding]  # by slot


def by_slot(grid: Grid, name: str, findings: Sequence[Finding]) -> Finding:
    """Join one finding for the whole horizon or, under `every-slot`, one for each slot."""
    if grid.serve == "once":
        return Finding({"cases": [{"slot": None} | findings[0].facts]}, findings[0].sentences)
    groups: dict[object, _Group] = defaultdict(dict)
    for slot, finding in enumerate(findings):
        groups[_gist(finding)][slot] = finding
    sentences = []
    for group in groups.values():
        first, *others = (finding.sentences for finding in group.values())
        alike = all(other == first for other in others)
        answer, *details = [" ".join(first)] if alike else _joined(grid, name, group)
        when = spans(grid, group, most=24)
        sentences += [f"{when[0].upper()}{when[1:]}: {answer}", *details]
    cases = [{"slot": slot, **facts, "text": text} for slot, (facts, text) in enumerate(findings)]
    return Finding({"cases": cases}, sentences)


def _gist(finding: Finding) -> object:
    facts = finding.facts
    if facts["status"] == "on":
        return "on", facts["without"] is None
    if facts.get("reason") in ("outbid", "would-serve-fewer") or facts.get("instead"):
        return facts["reason"]
    return tuple(finding.sentences)  # they hold no figure


def _joined(grid: Grid, name: str, group: _Group) -> list[str]:
    cases = [finding.facts for finding in group.values()]
    if cases[0]["status"] == "on":
        answer = f"{name} is on, at a cost of {_range(case['choice']['cost'] for case in cases)}."
        if cases[0]["without"] is None:
            return [f"{answer} Without it one area fewer could be served, so it stays on at any cost."]
        rise = _range(case["without"]["cost_change"] for case in cases)
        return [f"{answer} It stays on until that rises by {rise}.", _nearest(grid, group, "without")]
    if cases[0]["status"] == "unserved":
        rivals = _commonest(area for case in cases for area in case["areas"] if area != name)
        lines = _commonest(place["line"] for case in cases for place in case["line_slots"])
        return [
            f"{name} is unserved: it competes with {rivals} for too little room on {lines}. "
            "To serve it in place of another area would raise the total cost by "
            f"{_range(case['instead']['cost_change'] for case in cases)} a slot.",
            _nearest(grid, group, "instead"),
        ]
    displacers = _commonest(other for case in cases for other in case["displaced_by"])
    answer = f"{name} is off: it is displaced by {displacers}."
    if cases[0]["reason"] == "would-serve-fewer":
        return [f"{answer} No cost is low enough to have it chosen: it would leave one area fewer served."]
    fall = _range(case["instead"]["cost_change"] for case in cases)
    return [f"{answer} It would be chosen if its cost fell by {fall}.", _nearest(grid, group, "instead")]


def _nearest(grid: Grid, group: _Group, exchange: str) -> str:
    slot = min(group, key=lambda slot: group[slot].facts[exchange]["cost_change"])
    return f"The closest call is {clock(grid, slot)}: {' '.join(group[slot].sentences)}"


def _commonest(names: Iterable[str]) -> str:
    return list_names((name for name, _ in Counter(names).most_common()), most=5)


def _range(figures: Iterable[float]) -> str:
    ordered = sorted(round(figure * SCALE) for figure in figures)
    return " to ".join(dict.fromkeys(map(as_text, (ordered[0], ordered[-1]))))
