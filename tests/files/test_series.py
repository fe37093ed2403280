import io
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from coordinator_free import InputError
from coordinator_free.files.series.series_files import SeriesFiles
from coordinator_free.files.series.times import read_instant
from coordinator_free.files.sheets import csv_file

BERLIN = ZoneInfo("Europe/Berlin")
QUARTER = timedelta(minutes=15)
START = datetime(2026, 6, 21, tzinfo=BERLIN)


def quarters(start, count):
    return [(start.astimezone(UTC) + n * QUARTER).astimezone(BERLIN) for n in range(count)]


DAY = quarters(START, 96)


@pytest.fixture
def read(tmp_path):
    def read(content, column="load", key="demand_kw", name="f.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return SeriesFiles(tmp_path, BERLIN).read(name, column, key)

    return read


@pytest.fixture
def refusal(read):
    def refusal(*arguments, **options):
        with pytest.raises(InputError, match=r"f\.csv: ") as caught:
            read(*arguments, **options)
        return str(caught.value)

    return refusal


def table(times, spell="{:%Y-%m-%d %H:%M}".format, header="time,load"):
    return "\n".join([header, *(f"{spell(moment)},{n}.5" for n, moment in enumerate(times))])


def assert_counts_up(series, times):
    assert series.times == tuple(int(moment.timestamp()) for moment in times)
    assert series.values == tuple(Decimal(f"{n}.5") for n in range(len(times)))
    assert series.end == times[-1].timestamp() + 900


def excel_days(moment):
    return (moment.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1)


SPELLINGS = {
    "iso": datetime.isoformat,
    "pandas": str,
    "zulu": lambda m: f"{m.astimezone(UTC):%Y-%m-%dT%H:%M:%S.000Z}",
    "basic": lambda m: f"{m.astimezone(UTC):%Y%m%dT%H%M%SZ}",
    "offset without colon": "{:%Y-%m-%d %H:%M:%S %z}".format,
    "local": "{:%Y-%m-%d %H:%M}".format,
    "abbreviation": "{:%Y-%m-%d %H:%M %Z}".format,
    "german": "{:%d.%m.%Y %H:%M}".format,
    "german, short": "{:%d.%m.%y %H:%M:%S}".format,
    "british": "{:%d/%m/%Y %H:%M}".format,
    "american": lambda m: f"{m.month}/{m.day}/{m.year} {m.hour % 12 or 12}:{m:%M %p}",
    "narrow space": lambda m: f'"{m.month}/{m.day}/{m:%y}, {m:%I:%M:%S}\u202f{m:%p}"',
    "month's name": "{:%d-%b-%Y %H:%M}".format,
    "long": '"{:%A, %B %d, %Y %I:%M %p}"'.format,
    "span": lambda m: f"{m:%d.%m.%Y %H:%M} - {m + QUARTER:%d.%m.%Y %H:%M}",
    "epoch": lambda m: int(m.timestamp()),
    "epoch in ms": lambda m: int(m.timestamp()) * 1000,
    "excel": excel_days,
    "excel, as shown": lambda m: f"{excel_days(m):.4f}",
}


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_of_a_time_gives_the_same_instants(read, spell):
    assert_counts_up(read(table(DAY, spell)), DAY)


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Datum,Uhrzeit,load", "{0:%d.%m.%Y},{0:%H:%M}".format),
        ("time,date,load", "{0:%I:%M %p},{0:%m/%d/%Y}".format),
        ("date,time,load", "{0:%Y-%m-%d} 00:00:00,{0:%H:%M:%S}".format),
        ("date,time,load", lambda m: f"{int(excel_days(m))},{m:%H:%M}"),
        ("date,to,from,load", lambda m: f"{m:%Y-%m-%d},{m + QUARTER:%H:%M},{m:%H:%M}"),
        ("date,hour ending,load", lambda m: f"{m:%Y-%m-%d},{m + QUARTER:%H:%M}".replace(",00:00", ",24:00")),
        ("period_end,load", lambda m: (m + QUARTER).isoformat()),
        ("issued,valid,load", "2026-06-20 12:00,{:%Y-%m-%d %H:%M}".format),
        ("meter,when,load", "45001,{:%Y-%m-%d %H:%M}".format),
        ("Time (UTC),load", lambda m: f"{m.astimezone(UTC):%Y-%m-%d %H:%M}"),
        ("Time (UTC+1),load", lambda m: f"{m - 4 * QUARTER:%Y-%m-%d %H:%M}"),
        (",load", str),
    ],
)
def test_the_times_are_found_in_any_layout(read, header, spell):
    assert_counts_up(read(table(DAY, spell, header)), DAY)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_export_with_a_title_units_decimal_commas_and_a_total_reads_as_a_clean_file(read, encoding):
    rows = [f"{moment:%d.%m.%Y %H:%M};{n},5" for n, moment in enumerate(DAY)]
    lines = ["Lastgang Süd", "Erstellt;20.06.2026 12:00", "", "Zeit;Load", ";kW", *rows[::-1], "Summe;4608"]
    assert_counts_up(read("\r\n".join(lines).encode(encoding)), DAY)


@pytest.mark.parametrize("split", [False, True])
def test_a_workbook_s_dates_are_times(read, split):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the forecast"])
    sheet = book.create_sheet("Forecast")
    sheet.append(["date", "time", "load"] if split else ["time", "load"])
    for n, moment in enumerate(DAY):
        drifted = moment.replace(tzinfo=None) - timedelta(milliseconds=4)  # as filling down leaves it
        sheet.append([moment.date(), moment.time(), n + 0.5] if split else [drifted, n + 0.5])
    book.save(buffer := io.BytesIO())
    assert_counts_up(read(buffer.getvalue(), name="f.xlsx"), DAY)


@pytest.mark.parametrize(("day", "count"), [(date(2026, 3, 29), 92), (date(2026, 10, 25), 100)])
@pytest.mark.parametrize("spelling", ["iso", "local", "abbreviation", "german", "epoch", "excel"])
def test_both_days_on_which_the_clock_changes(read, day, count, spelling):
    times = quarters(datetime.combine(day, time(), BERLIN), count)
    assert_counts_up(read(table(times, SPELLINGS[spelling])), times)


def test_a_repeated_hour_is_refused_unless_the_order_settles_it(refusal):
    header, *rows = table(quarters(datetime(2026, 10, 25, tzinfo=BERLIN), 100)).splitlines()
    for kept in (sorted(rows), rows[:8] + rows[12:]):
        message = refusal("\n".join([header, *kept]))
        assert (
            "row 10: column A (time): is '2026-10-25 02:00', which happens twice in Europe/Berlin" in message
        )
        assert "2026-10-25T02:00:00+02:00 or 2026-10-25T02:00:00+01:00" in message


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,load\n2026-03-29 01:00,1\n2026-03-29 02:00,1", "row 3: .* which clocks in Europe/Berlin skip"),
        ("time,load\n6/7/2026 1:00,1\n6/7/2026 2:00,1", "row 2: .* could be swapped: 6 July or 7 June"),
        ("time,load\n13/7/2026,1\n7/14/2026,1", "row 3: .* month first, but row 2 has its day first"),
        ("time,load\n2026-06-21 01:00 EST,1\n2026-06-21 02:00 EST,1", "not on EST"),
        ("time,load\n2026-06-21,1\n2026-06-22,1\n2026-06-31,1", "row 4: .* not a date and time"),
        ("time,load\n2026-06-21,1\n2026-06-22,1\n,1", "row 4: .* is empty"),
        ("time,load\n2026-06-21,1\n2026-06-22,1\n2026-06-21,2", "row 4: .* second value .* after row 2"),
        ("time,load\n00:00,1\n01:00,2", "no column has dates"),
        ("slot,load\n0,1\n1,2", "no column of times"),
        ("time,load\n2026-06-21,1", "only one time"),
        ("time,load", "no rows"),
        ("", "is empty"),
        ("2026-06-21,1\n2026-06-22,1", "row 1 holds values, and no headings"),
        ("time;laod\n2026-06-21;1\n2026-06-22;1", "no column 'load'; did you mean 'laod'"),
        ("time,load,load\n2026-06-21,1,2\n2026-06-22,1,2", "column B .* and column C .* rename one"),
        ("time,load\n2026-06-21,1,5\n2026-06-22,1,5", "row 2: '5' stands past the header's last column"),
    ],
)
def test_what_is_in_doubt_is_named(read, content, message):
    with pytest.raises(InputError, match=rf"f\.csv: .*{message}"):
        read(content)


def test_one_date_that_leaves_no_doubt_settles_the_others(read):
    series = read("time,load\n6/12/2026,1\n6/13/2026,2")
    assert series.times[0] == datetime(2026, 6, 12, tzinfo=BERLIN).timestamp()


@pytest.mark.parametrize(
    ("heading", "key", "message"),
    [
        ("load_kw", "demand_mw", "is in kW, but `demand_mw` is in MW; spell the key `demand_kw`"),
        ("Load [MW]", "demand_kw", "spell the key `demand_mw`"),
        ("loadKW", "max_mw", "spell the key `max_kw`"),
        ("Price (EUR/MWh)", "cost_per_kwh", "spell the key `cost_per_mwh`"),
        ("load (kWh)", "demand_kw", "is in kWh, but `demand_kw` is in kW; convert"),
        ("pv (W)", "max_kw", "is in W"),
        ("pv (%)", "max_kw", "is in percent"),
    ],
)
def test_a_heading_in_another_unit_is_refused(refusal, heading, key, message):
    assert message in refusal(table(DAY, header=f"time,{heading}"), heading, key)


def test_a_unit_counts_in_the_row_below_the_header_and_when_the_key_omits_it(refusal):
    assert "is in MW" in refusal(table(DAY, header="time,load\n,MW"))
    assert "is in MW" in refusal(table(DAY, header="time,Load (MW)"))


def test_missing_rows_and_empty_cells_are_holes_that_name_their_place(read):
    header, *rows = table(DAY).splitlines()
    rows[50] = rows[50].split(",")[0] + ","
    series = read("\n".join([header, *rows[:4], *rows[6:]]))
    first, second = (index for index, value in enumerate(series.values) if value is None)
    assert series.times[first : first + 2] == (DAY[4].timestamp(), DAY[6].timestamp())
    assert "after row 5: has no row between 2026-06-21T00:45:00+02:00 and" in series.hole(first)
    assert "row 50: column B (load): is empty" in series.hole(second)


@pytest.mark.parametrize("times", [[DAY[0], DAY[28], DAY[68], DAY[88]], DAY[:48] + DAY[48::4]])
def test_uneven_times_and_a_change_of_step_are_no_holes(read, times):
    series = read(table(times))
    assert None not in series.values
    assert series.end == 2 * times[-1].timestamp() - times[-2].timestamp()


def test_a_file_that_many_keys_use_is_read_once(tmp_path, monkeypatch):
    rows = (f"{moment},{','.join(map(str, range(50)))}" for moment in DAY)
    (tmp_path / "f.csv").write_text("\n".join([f"time,{','.join(f'p{n}' for n in range(50))}", *rows]))
    reads, read_text = [], csv_file.read_text
    monkeypatch.setattr(csv_file, "read_text", lambda *a, **k: reads.append(a) or read_text(*a, **k))
    files = SeriesFiles(tmp_path, BERLIN)
    assert [files.read("f.csv", f"p{n}", "max_kw").values[0] for n in range(50)] == list(range(50))
    assert len(reads) == 1


def test_a_single_time_is_read_as_a_series_reads_it():
    for value in (START, START.replace(tzinfo=None), START.date(), "21.06.2026", int(START.timestamp())):
        assert read_instant(value, BERLIN) == START.timestamp()
    for value, cause in (("2026-10-25 02:30", "twice"), ("1/2/2026", "swapped"), (True, "not a date")):
        with pytest.raises(ValueError, match=cause):
            read_instant(value, BERLIN)
