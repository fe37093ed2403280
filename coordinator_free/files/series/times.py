"""From a time as it was written to an instant, in unix seconds."""

from datetime import date, datetime, time, tzinfo
from decimal import Decimal

from coordinator_free.files.fields import show
from coordinator_free.files.series.stamps import Stamp, read_stamp

NOT_A_TIME = "which is not a date and time; write it as 2026-06-21 14:15"


def read_instant(value: object, zone: tzinfo) -> int:
    """One time by itself, local unless it has an offset. Raises ValueError with the cause and a remedy."""
    if isinstance(value, date):
        value = (value if isinstance(value, datetime) else datetime.combine(value, time())).isoformat()
    written = isinstance(value, str | float | Decimal) or (isinstance(value, int) and abs(value) < 10**20)
    if not written or (stamp := read_stamp(str(value))) is None:
        raise ValueError(f"is {show(value)}, {NOT_A_TIME}")
    if stamp.day_first and stamp.month_first and stamp.day_first != stamp.month_first:
        raise ValueError(f"is {show(value)}, {swappable(stamp)}")
    moment = stamp.day_first or stamp.month_first
    assert moment is not None
    found = instants(moment, stamp.zone_name, zone)
    if len(found) != 1:
        raise ValueError(f"is {show(value)}, {not_one_instant(moment, stamp.zone_name, zone)}")
    return found[0]


def instants(moment: datetime, zone_name: str, zone: tzinfo) -> tuple[int, ...]:
    """Those at which a clock shows this: none in the hour that it skips, and two in that which it repeats."""
    if moment.tzinfo is not None:
        return (int(moment.timestamp()),)
    early, late = moment.replace(tzinfo=zone), moment.replace(tzinfo=zone, fold=1)
    if early.timestamp() > late.timestamp():
        return ()
    return tuple(sorted({int(m.timestamp()) for m in (early, late) if zone_name in ("", m.tzname())}))


def not_one_instant(moment: datetime, zone_name: str, zone: tzinfo) -> str:
    found = instants(moment, "", zone)
    if not found:
        return f"which clocks in {zone} skip; remove it, or give the times their offset from UTC"
    spellings = " or ".join(datetime.fromtimestamp(instant, zone).isoformat() for instant in found)
    if zone_name:
        return (
            f"but {zone} is not on {zone_name} then; set the grid's `timezone`, "
            f"or write an offset, as in {spellings}"
        )
    return f"which happens twice in {zone}, as the clocks go back; write {spellings}"


def swappable(stamp: Stamp) -> str:
    one, other = (f"{m.day} {m:%B}" for m in (stamp.day_first, stamp.month_first) if m)
    return f"whose day and month could be swapped: {one} or {other}; write the year first, as in 2026-06-21"
