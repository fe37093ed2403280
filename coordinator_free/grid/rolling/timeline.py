"""What inputs have said about one key, as spans of time. Where two overlap, the newer one holds."""

from collections.abc import Iterable
from typing import NamedTuple

FOR_EVER_S = 2**40
MAX_SPANS = 2_000


class Span(NamedTuple):
    from_s: int
    until_s: int
    value: int | None  # in millionths; None: the file's again
    told_ms: int = 0  # when the input was issued or, if it does not say, when it arrived


Timeline = tuple[Span, ...]  # in order, and with no overlap


def overlay(first: Timeline, second: Timeline) -> Timeline:
    """The same whichever comes first, so that agents who merge in any order end alike."""
    if not first or not second or first == second:
        return first or second
    edges = sorted({edge for span in (*first, *second) for edge in span[:2]})
    spans: list[Span] = []
    for index, covering in enumerate(zip(_at(first, edges), _at(second, edges), strict=True)):
        if rivals := [span for span in covering if span]:
            _, _, value, told_ms = max(rivals, key=lambda s: (s.told_ms, s.value is None, s.value or 0))
            from_s = edges[index]
            if spans and spans[-1][1:] == (from_s, value, told_ms):
                from_s = spans.pop().from_s
            spans.append(Span(from_s, edges[index + 1], value, told_ms))
    return tuple(spans)


def _at(timeline: Timeline, instants: list[int]) -> Iterable[Span | None]:
    index = 0
    for instant in instants:
        while index < len(timeline) and timeline[index].until_s <= instant:
            index += 1
        yield timeline[index] if index < len(timeline) and timeline[index].from_s <= instant else None


def first_difference(first: Timeline, second: Timeline, from_s: int) -> int | None:
    """The first instant from `from_s` on at which their values differ, whenever they were told."""
    edges = sorted({max(from_s, edge) for span in (*first, *second) for edge in span[:2]})
    for instant, one, other in zip(edges, _at(first, edges), _at(second, edges), strict=True):
        if (one and one.value) != (other and other.value):
            return instant
    return None


def trimmed(timeline: Timeline, keep_from_s: int, now_s: int) -> Timeline:
    """With no span that ended before `keep_from_s`. If it is still too long, the past goes first."""
    kept = [span for span in timeline if span.until_s > keep_from_s] or timeline[-1:]
    past = sum(span.until_s <= now_s for span in kept)
    return tuple(kept[max(0, min(past, len(kept) - MAX_SPANS)) :][:MAX_SPANS])


def is_orderly(timeline: Timeline) -> bool:
    edges = [edge for span in timeline for edge in span[:2]]
    return edges == sorted(edges) and all(span.from_s < span.until_s for span in timeline)
