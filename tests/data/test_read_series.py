"""Files as people save them give the same series as a clean one, or a clear reason."""

import datetime as dt
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import evtlib as ev
from evtlib.data.reader import list_columns
from evtlib.data.reading import limits, sources

DAYS = [dt.datetime(2020, 1, day) for day in range(10, 15)]
VALUES = [1204.5, 0.25, -3.0, 12345.75, 987.0]
GERMAN = str.maketrans(",.", ".,")


def text(date="{:%Y-%m-%d}", number=str, sep=",", header=("date", "flow")):
    rows = [(date.format(d), number(v)) for d, v in zip(DAYS, VALUES, strict=True)]
    return "".join(sep.join(row) + "\n" for row in [header, *rows] if row)


def read(content, *args, **options):
    return ev.read_series(
        content.encode() if isinstance(content, str) else content, *args, **options
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def assert_clean(series):
    assert list(series.index) == DAYS
    assert series.tolist() == VALUES


CLEAN = text()
LINES = CLEAN.splitlines(keepends=True)
CELLS = [("date", "flow"), *zip(DAYS, VALUES, strict=True)]
SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": ("Débit à Sète\n" + CLEAN).encode("cp1252"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": text(sep="\t"),
    "spaces": text(sep="   "),
    "bars": text(sep=" | "),
    "decimal commas": text(sep=";", number=lambda v: str(v).translate(GERMAN)),
    "decimal commas between spaces": text(sep=" ", number=lambda v: str(v).translate(GERMAN)),
    "quoted decimal commas": text(number=lambda v: f'"{v}"'.translate(GERMAN)),
    "thousands commas": text(number='"{:,}"'.format),
    "thousands points": text(sep=";", number=lambda v: f"{v:,}".translate(GERMAN)),
    "thousands spaces": text(sep=";", number=lambda v: f"{v:,}".replace(",", "\u202f")),
    "thousands apostrophes": text(number=lambda v: f"{v:,}".replace(",", "'")),
    "typographic minus": CLEAN.replace(",-", ",\u2212"),
    "exponents": text(number="{:.8E}".format),
    "units in cells": text(number="{} m3/s".format),
    "declared separator": "sep=;\n" + text(sep=";"),
    "titles": "River flow, daily\nStation,27001\nExported,2024-05-06\n\n" + CLEAN,
    "dated title": "River flow,\n2024-05-06,\n" + CLEAN,
    "column widths": "".join([LINES[0], "20d,14n\n", *LINES[1:]]),
    "comments": "# from the archive, 2024\n" + "".join(LINES[:3] + ["# moved\n"] + LINES[3:]),
    "commented header": "# " + text(sep=" "),
    "row of units": "".join([LINES[0], "yyyy-mm-dd,m3/s\n", *LINES[1:]]),
    "header repeated": "".join(LINES[:3] + LINES[:1] + LINES[3:]),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n,\n  \n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "spaces and case": text(header=(" DATE ", "  Flow ")),
    "unit in the name": text(header=("Date", "Flow (m³/s)")),
    "newest first": "".join(LINES[:1] + LINES[:0:-1]),
    "row numbers from R": LINES[0] + "".join(f"{i},{x}" for i, x in enumerate(LINES[1:], 1)),
    "day of the year": text("{0.year},{0:%j}", header=("YEAR,DOY", "flow")),
    "row numbers": "".join(f"{i or ''},{line}" for i, line in enumerate(LINES)),
    "year, month, day": text("{0.year},{0.month},{0.day}", header=("Year,Month,Day", "flow")),
    "month by name": text("{0.year},{0:%b},{0.day}", header=("year,month,day", "flow")),
    "date and time": text("{:%d/%m/%Y,%H:%M}", header=("date,time", "flow")),
    "date and time under one name": text("{:%Y-%m-%d %H:%M}", sep=" "),
    **{
        spelling: text(f'"{{:{spelling}}}"')
        for spelling in (
            *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%Y", "%d %B %Y"),
            *("%b %d, %Y", "%A, %dth %B %Y", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S+09:00"),
            *("%m/%d/%Y %I:%M %p", "%Y%m%d%H%M", "%d%b%Y"),
        )
    },
    "xlsx": workbook(data=CELLS),
    "xlsx with titles": workbook(notes=[["Read me"]], data=[["Flow"], [], *CELLS]),
    "xlsx moved right": workbook(data=[(None, *row) for row in CELLS]),
}


@pytest.mark.parametrize("column", [None, "flow"])
@pytest.mark.parametrize("name", SAME)
def test_same_series_as_a_clean_file(name, column):
    series = read(SAME[name], column)
    assert_clean(series)
    assert series.name.casefold().startswith("flow")


@pytest.mark.parametrize("sep", ",;\t ")
def test_no_header(sep):
    assert_clean(read(text(sep=sep, header=())))
    assert_clean(read("A title\n" + text(sep=sep, header=()), 1, header=0))


def test_paths_bytes_and_open_files(tmp_path):
    path = tmp_path / "Fluß 1.TXT"
    path.write_text(CLEAN, encoding="utf-8")
    data = CLEAN.encode()
    for source in (path, str(path), memoryview(data), io.BytesIO(data), io.StringIO(CLEAN)):
        assert_clean(ev.read_series(source))
    with pytest.raises(FileNotFoundError, match="looking from"):
        ev.read_series(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="is a folder"):
        ev.read_series(tmp_path)


@pytest.mark.parametrize(
    ("name", "page"),
    [("débit", "cp1252"), ("przepływ", "cp1250"), ("Расход", "cp1251"), ("流量表", "cp932")],
)
def test_a_name_is_found_in_its_own_code_page(name, page):
    data = text(header=("date", name)).encode(page)
    assert_clean(read(data, name))
    assert read(data, encoding=page).name == name


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1.5\n2\n\n30\n", [1.5, 2, 30]),
        ("Losses in 1990\nloss\n1.5\n2\n", [1.5, 2]),
        ("rain\n1,5\n2,25\n30,5\n", [1.5, 2.25, 30.5]),
        ("loss\n1,234.5\n12,000.0\n", [1234.5, 12000]),
        ('loss,kind\n"1,234",fire\n950,flood\n', [1234, 950]),
        ("level\n3.875\n4.031\n", [3.875, 4.031]),
        ("loss\n1990\n2001\n2017\n", [1990, 2001, 2017]),
        ("claim,x\n#A1,5\n#A2,7\nB,3\n", [5, 7, 3]),
        ("NA\n2\n3\n", [np.nan, 2, 3]),
        ("site,x\nMark 12,100\nMary 13,500\n", [100, 500]),
        ("i flow\n1 120\n2 135\n3 150\n", [120, 135, 150]),
    ],
)
def test_undated_files(content, expected):
    series = read(content)
    np.testing.assert_array_equal(series, expected)
    assert isinstance(series.index, pd.RangeIndex)


@pytest.mark.parametrize("head", ["year,level\n", "Jahr,mm\n", "", "Annual maxima\n", "date,x\n"])
def test_a_year_alone_is_a_date(head):
    series = read(head + "1992,5\n1991,7\n1990,6\n")
    assert list(series.index.year) == [1990, 1991, 1992]
    assert series.tolist() == [6, 7, 5]
    assert ev.observations_per_year(series) == 1


@pytest.mark.parametrize("spelling", ["{y}-01-{d}", "{d}/01/{y}", "{d} Jan {y}"])
def test_dates_of_any_century(spelling):
    rows = [spelling.format(y=y, d=d) + ",1" for y, d in [("0622", 20), (1659, 21), (2999, 22)]]
    assert list(read("\n".join(rows)).index.year) == [622, 1659, 2999]


def test_a_split_year_is_named_by_its_end():
    assert list(read("year,x\n1999/00,1\n2000/01,5\n").index.year) == [2000, 2001]


def test_a_nameless_series_from_pandas():
    assert_clean(read(pd.Series(VALUES, index=DAYS).to_csv()))


def test_summer_time_keeps_the_instants():
    instants = pd.date_range("2021-10-30 20:00", periods=12, freq="h", tz="Europe/Berlin")
    series = read("".join(f"{t.isoformat()},{i}.5\n" for i, t in enumerate(instants)))
    assert list(series.index) == list(instants)
    assert series.index[0].utcoffset() == dt.timedelta(hours=1)
    assert ev.observations_per_year(series) == 8766


def test_midnights_keep_their_dates_through_summer_time():
    days = pd.date_range("2021-03-26", periods=5, tz="Europe/Berlin")
    series = read("".join(f"{day.isoformat()},1\n" for day in days))
    assert list(series.index) == list(days.tz_localize(None))


def test_hour_24_is_the_next_midnight():
    series = read("date,hour,x\n2020-12-31,23,1\n2020-12-31,24,2\n")
    assert series.index[-1] == pd.Timestamp("2021-01-01")


def test_day_and_month_must_be_told_apart():
    content = "date,x\n01/02/2020,1\n01/03/2020,2\n"
    with pytest.raises(ValueError, match="'01/02/2020'.*dayfirst=True"):
        read(content)
    assert list(read(content, dayfirst=True).index.month) == [2, 3]
    assert list(read(content, dayfirst=False).index.day) == [2, 3]


def test_guessed_dates_are_announced():
    with pytest.warns(ev.EvtWarning, match="read as 1968 to 2009"):
        assert list(read("9-Feb-68,1\n1-Jan-90,2\n30-Dec-09,3\n").index.year) == [1968, 1990, 2009]
    with pytest.warns(ev.EvtWarning, match="days since 1899-12-30"):
        assert read("date,x\n36526,1\n36527,5\n").index[0] == pd.Timestamp("2000-01-01")
    with pytest.warns(ev.EvtWarning, match="seconds since 1970"):
        assert read("time,x\n946684800,1\n946688400,5\n").index[1] == pd.Timestamp(
            "2000-01-01 01:00"
        )


def test_spreadsheet_day_counts_of_four_digits():
    with pytest.warns(ev.EvtWarning, match="days since 1899-12-30"):
        assert read("date,x\n5115,1\n5116,5\n").index[0] == pd.Timestamp("1914-01-01")


def test_a_short_year_that_comes_first_is_not_taken_for_the_day():
    days = pd.date_range("1950-01-11", periods=5)
    with pytest.raises(ValueError, match="first or last.*date_format="):
        read(text("{:%y-%m-%d}"))
    with pytest.warns(ev.EvtWarning, match="read as 1950"):
        series = read("".join(f"{day:%y-%m-%d},1.5\n" for day in days), date_format="%y-%m-%d")
    assert list(series.index) == list(days)


@pytest.mark.parametrize(
    ("rows", "last"),
    [
        ("period,x\n2020Q3,1\n2020Q4,5\n", "2020-10-01"),
        ("period,x\n2020M03,1\n2020M04,5\n", "2020-04-01"),
        ("date,time,x\n2020-01-01,15,1\n2020-01-01,930,5\n", "2020-01-01 09:30"),
        ("time,x\n1990,1\n1991,5\n", "1991-01-01"),
        ("Hydrological year,x\n1990,1\n1997,5\n", "1997-01-01"),
    ],
)
def test_other_kinds_of_date(rows, last):
    assert read(rows, "x").index[-1] == pd.Timestamp(last)


def test_years_as_column_names_are_not_values():
    assert read("site,1990,1991\nA,5,6\nB,7,9\n", 1).tolist() == [5, 7]


@pytest.mark.parametrize(
    ("content", "expected", "message"),
    [
        ("kind,x\nA,1\nB,4\nTotal,5\nA,2\nB,7\n", [1, 4, 2, 7], "Line 4 is a total"),
        ("kind,x\nA,1\nB,4\nTotal losses,5\nMax,4\n", [1, 4], "Line 4 .* not data"),
        ("x\n10\n42\n7\n13\n72\n", [10, 42, 7, 13, 72], "72, is the sum of all the others"),
        ("x\n10\n#######\n7\n", [10, 7], "Line 3 .* left out"),
        ("x\nT\n10\n7\n", [10, 7], "Line 2, below the column names.*header=1"),
        ("time,x\n1990.04,3\n1990.12,7\n", [3, 7], "'time' is not read as dates"),
        ('x,kind\n"1,234",A\n"3,875",B\n', [1234, 3875], "separating the thousands"),
        (workbook(data=[["x"], [3, "a"], ["=A2*2", "b"], [4, "c"]]), [3, np.nan, 4], "calculated"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "file",
)
def test_a_doubtful_reading_is_reported(content, expected, message):
    with pytest.warns(ev.EvtWarning, match=message):
        np.testing.assert_array_equal(read(content, "x"), expected)


def test_a_row_of_data_is_not_taken_for_the_names_in_silence():
    with pytest.warns(ev.EvtWarning, match="Line 2 holds a number.*header=1"):
        read(CLEAN.replace("2020-01-10", "unknown"))


def test_options_settle_the_dates():
    assert_clean(read(text("{:%Y.%j}"), dates="date", date_format="%Y.%j"))
    two = "start,end,x\n2020-01-01,2020-01-05,7\n"
    with pytest.raises(ValueError, match="'start', 'end'. Choose one with dates="):
        read(two)
    assert read(two, dates="END").index[0].day == 5
    assert read(two, dates=False).to_dict() == {0: 7}


def test_an_unclear_column_is_not_guessed():
    content = "date,rain,wind,note\n2020-01-01,1,5,ok\n2020-01-02,2,6,ok\n"
    with pytest.raises(ValueError, match="column= one of 'rain', 'wind'"):
        read(content)
    with pytest.raises(ValueError, match="no column 'snow'.*'rain', 'wind'"):
        read(content, "snow")
    with pytest.raises(ValueError, match=r"2 columns are called 'rain'.*\[1, 2\]"):
        read(content.replace("wind", "rain"), "rain")
    assert read(content, 2).tolist() == [5, 6]
    assert list_columns(content.encode()) == ["rain", "wind"]


def test_an_unclear_decimal_mark_is_not_guessed():
    content = "year;x\n1990;1.234\n1991;987\n"
    for sep in ";\t":
        with pytest.raises(ValueError, match="'1.234'.*decimal="):
            read(content.replace(";", sep))
    assert read(content, decimal=",").tolist() == [1234, 987]
    assert read(content, decimal=".").tolist() == [1.234, 987]
    assert read("x;y\n1.234;0,5\n987;1,5\n", "x").tolist() == [1234, 987]
    with pytest.raises(ValueError, match="decimal=','"):
        read("1,5\n7,25\n")
    assert read("1,5\n7,25\n", decimal=",").tolist() == [1.5, 7.25]


def test_an_unclear_sheet_is_not_guessed():
    book = workbook(north=CELLS, south=[("date", "level"), (DAYS[0], 1)])
    with pytest.raises(ValueError, match="sheet=.*north.*south"):
        read(book)
    assert_clean(read(book, sheet="North"))
    assert_clean(read(book, "flow"))


@pytest.mark.parametrize("code", ["-999", "-999.0", "-9999", "-99.9", "9999"])
def test_missing_value_codes_are_never_silent(code):
    content = f"rain\n0\n{code}\n12.5\n3\n"
    with pytest.warns(ev.EvtWarning, match=f"{float(code):g} .*missing-value code"):
        np.testing.assert_array_equal(read(content), [0, np.nan, 12.5, 3])
    assert read(content, missing=float(code)).isna().sum() == 1
    with pytest.warns(ev.EvtWarning, match="It is kept"):
        assert read(content, missing=[]).notna().all()


@pytest.mark.parametrize(
    "codes", [[99], [-9.99], [-1e30], [-999.25], [-888, -999], [-1] * 3, [9999] * 11 + [12_000]]
)
def test_a_rarer_code_is_kept_and_reported(codes):
    values = [0, 12.5, *codes, 3, 7]
    content = "x\n" + "\n".join(map(str, values))
    with pytest.warns(ev.EvtWarning, match="may be a missing-value code"):
        assert read(content).tolist() == values
    assert read(content, missing=codes).dropna().tolist() == [0, 12.5, 3, 7]
    assert read(content, missing=[]).tolist() == values


def test_a_repeated_code_just_beyond_the_data_is_reported():
    values = [*range(100, 7000, 70), 9999, 9999]
    with pytest.warns(ev.EvtWarning, match="9999 .*may be a missing-value code"):
        assert read("flow\n" + "\n".join(map(str, values))).tolist() == values


@pytest.mark.parametrize("missing", [{-5}, "-5", ["-5", "T"]])
def test_a_code_may_be_given_as_text_or_in_a_set(missing):
    np.testing.assert_array_equal(read("x\n1.5\n-5.0\n2\n", missing=missing), [1.5, np.nan, 2])


def test_the_code_to_confirm_is_quoted_as_written():
    with pytest.warns(ev.EvtWarning, match=r"missing=\[-99.9\]"):
        read("x\n1.5\n-99.9\n2\n")


def test_a_plausible_999_is_data():
    assert read("pressure\n999\n1003\n1021\n").min() == 999


def test_gaps_stay_gaps():
    series = read("date,x\n2020-01-01,\n2020-01-02,NA\n2020-01-03,T\n2020-01-04,0\n", missing="T")
    np.testing.assert_array_equal(series, [np.nan, np.nan, np.nan, 0])


@pytest.mark.parametrize("footer", ["Total,14534.5", "Source: the archive"])
def test_a_footer_is_left_out_and_reported(footer):
    with pytest.warns(ev.EvtWarning, match="Line 7 .* not data"):
        assert_clean(read(CLEAN + footer))


def test_repeated_timestamps_are_named():
    with pytest.warns(ev.EvtWarning, match="repeated: 2020-01-11"):
        assert len(read(CLEAN + LINES[2])) == 6


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.25", "trace"), r"Line 3 has 'trace'.*missing=\['trace'\]"),
        (CLEAN.replace("0.25", "5k"), "Line 3 has '5k'"),
        (CLEAN.replace("0.25", "inf"), "Line 3 has 'inf'"),
        (CLEAN.replace("0.25", "1e999"), "Line 3 has '1e999'"),
        (CLEAN.replace("0.25", "0,25"), "Line 3 has 3 cells where 2"),
        (CLEAN.replace("0.25", '"0.25'), "Line 3 opens a quotation mark"),
        (CLEAN.replace("01-11", "02-30"), "Line 3 has '2020-02-30'"),
        (CLEAN.replace("01-10", "13-45"), "Line 2 has '2020-13-45'"),
        (CLEAN.replace("01-14", "14-14"), "Line 6 has '2020-14-14'"),
        (CLEAN + ",14534.5", "Line 7 has ''"),
        (text(sep=";").replace("0.25", "0,25"), "Line 3 has '0,25'"),
        (CLEAN.replace("01-10", "01-1O"), "Line 2 has '2020-01-1O'"),
        ("date,x,flag\n2020-01-01,900,\n2020-01-02,1,200,\n2020-01-03,8,\n", "Line 3 has 4 cells"),
        ("x\n$5\n$-\n$7\n", r"Line 3 has '\$-'"),
        ("date,x\n11-Jan,1\n12-Jan,4\n", "Line 2 has '11-Jan'"),
        ("date,x\n950101,1\n950102,4\n", "Line 2 has '950101'"),
        ("year,x\n-200,1\n-199,4\n", "Line 2 has '-200'"),
        ("year,doy,x\n2021,365,1\n2021,366,4\n", "Line 3 has '2021-366'"),
        (
            workbook(data=[(dt.datetime(2020, 12, 1), 5), ("13/01/2020", 3), ("14/01/2020", 4)]),
            "swapped day and month",
        ),
        ("year,x\n1990.5,1\n1991.5,4\n", "Line 2 has '1990.5'"),
        ("x\n>250\n3\n4\n", "Line 2 has '>250'"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "Line 3 has 2 cells"),
        ("13/01/2020,1\n01/14/2020,2\n", "mix day first"),
        ("date,x\nweek one,1\nweek two,5\n", "date_format="),
        ("date,x\n2020-01-01,\n2020-01-02,\n", "No column holds numbers"),
        ("", "No rows of numbers"),
        ("date,flow\n", "No rows of numbers"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .* Save the table as CSV or xlsx"),
        (workbook(data=CELLS)[:300], "not a readable xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "file",
)
def test_a_fault_is_named(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "SIZE_LIMIT", 10_000)
    large = b"1\n" * 6_000
    (path := tmp_path / "large.csv").write_bytes(large)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", large)
    for source in (path, large, io.BytesIO(large), packed.getvalue()):
        with pytest.raises(ValueError, match="the limit is"):
            ev.read_series(source)


@pytest.mark.parametrize("large", [b"1.00000000000000000000001\n" * 400, b"1\n" * 520])
def test_a_large_file_is_read_only_where_there_is_memory_for_it(large, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_READ", 10_000)
    assert ev.read_series(large).sum() == large.count(b"\n")
    monkeypatch.setattr(limits, "memory", lambda: 200_000)
    with pytest.raises(ValueError, match="GB of memory.*in parts"):
        ev.read_series(large)
    assert ev.read_series(large[: len(large) // 2]).sum() == large.count(b"\n") / 2


def test_the_memory_is_the_least_that_a_container_allows(tmp_path, monkeypatch):
    (tmp_path / "none").write_text("max\n")
    (tmp_path / "some").write_text("123456\n")
    monkeypatch.setattr(limits, "CONTAINER_LIMITS", [tmp_path / n for n in ("none", "some", "x")])
    assert limits.memory() == 123456


def test_the_rainfall_survives_a_german_spreadsheet():
    rain = ev.datasets.rain()
    saved = rain[::-1].to_csv(sep=";", decimal=",", date_format="%d.%m.%Y").encode("utf-16")
    series = ev.read_series(saved)
    np.testing.assert_array_equal(series, rain)
    assert (series.index == rain.index).all()
    assert ev.fit_gev(ev.block_maxima(series)).return_level(100) == pytest.approx(98.64, abs=0.01)


def test_a_trace_at_the_top_of_one_column_is_not_taken_for_its_name_in_silence():
    with pytest.warns(ev.EvtWarning, match="Line 2 holds a mark for a trace.*header=1"):
        ev.read_series(b"rain\nT\n1.2\n3.4\n5\n")
    settled = ev.read_series(b"rain\nT\n1.2\n3.4\n5\n", header=1, missing="T")
    assert settled.isna().tolist() == [True, False, False, False]
    assert ev.read_series(b"T\n1.2\n3.4\n5\n").name == "T"
    assert ev.read_series(b"0\n1.5\n2.5\n3.5\n", header=1).tolist() == [1.5, 2.5, 3.5]
