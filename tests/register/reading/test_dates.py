from datetime import datetime


def samples(*cells, header="sampled_on"):
    return f"asset_id;{header};h2\n" + "".join(f"T{number};{cell};1\n" for number, cell in enumerate(cells))


def times(desk, *cells, header="sampled_on", **options):
    return desk.rows("oil_tests", samples(*cells, header=header), **options)["sampled_on"]


def test_a_day_is_read_in_its_usual_spellings(desk):
    cells = ["2024-03-24", "2024/3/24", "20240324", "24.03.2024", "24/3/2024", "24-Mar-24", "24MAR2024", "45375"]
    cells += ["March 24th, 2024", "Sun, 24 Mar 2024", "24 de marzo de 2024", "24. März 2024", "2024年3月24日"]
    assert times(desk, *cells) == [datetime(2024, 3, 24)] * len(cells)


def test_a_time_is_read_in_its_usual_spellings(desk):
    cells = ["2024-03-24 18:00", "2024-03-24T18:00:00.000Z", "3/24/2024 6:00 PM", "2024-03-24T19:00:00+01:00"]
    cells += ["2024-03-24 12:30:00 -0530", "20240324T180000Z", "24MAR2024:18:00:00", "45375,75", "2024-03-24 18:00 UTC"]
    assert times(desk, *cells) == [datetime(2024, 3, 24, 18)] * len(cells)
    assert times(desk, "2024-03-23 24:00", "2024-03-24 12:00 am") == [datetime(2024, 3, 24)] * 2


def test_one_date_in_any_column_settles_the_order_for_the_file(desk):
    content = "asset,commissioned,decommissioned\nA,01/02/1990,{}\n"
    assert desk.rows("assets", content.format("13/02/2020"))["commissioned_on"] == [datetime(1990, 2, 1)]
    assert desk.rows("assets", content.format("02/13/2020"))["commissioned_on"] == [datetime(1990, 1, 2)]


def test_an_order_that_nothing_settles_is_asked_for(desk):
    message = desk.refusal("oil_tests", samples("05/05/2024", "01/02/2024"))
    assert "'01/02/2024' on line 3 could be 2024-02-01 (day first) or 2024-01-02 (month first)" in message
    assert times(desk, "01/02/2024", date_order="mdy") == [datetime(2024, 1, 2)]
    assert times(desk, "01/02/2024", header="Date (dd/mm/yyyy)") == [datetime(2024, 2, 1)]
    assert times(desk, "05/05/2024") == [datetime(2024, 5, 5)]


def test_dates_in_both_orders_are_refused(desk):
    content = samples("13/02/2024", "02/13/2024")
    assert "'13/02/2024' on line 2, but '02/13/2024' on line 3" in desk.refusal("oil_tests", content)
    assert list(desk.faults("oil_tests", content, date_order="dmy")) == [3]


def test_a_short_year_is_in_the_past_and_is_warned_of(desk):
    parsed = desk.read("assets", "asset,commissioned\nA,24/03/65\nB,24/03/15\n")
    assert list(parsed.rows["commissioned_on"]) == [datetime(1965, 3, 24), datetime(2015, 3, 24)]
    assert "'24/03/65' was read as 1965-03-24" in parsed.warnings[0]
    assert "--date-order ymd" in desk.refusal("oil_tests", samples("24-03-15"))


def test_a_year_alone_is_midsummer_only_where_that_is_allowed(desk):
    assert desk.rows("assets", "asset,commissioned\nA,1985\n")["commissioned_on"] == [datetime(1985, 7, 1)]
    assert "a year alone" in desk.faults("oil_tests", samples("1985"))[2]


def test_the_end_of_time_means_not_retired(desk):
    assert desk.rows("assets", "asset,decommissioned\nA,9999-12-31\n")["decommissioned_on"] == [None]


def test_impossible_dates_are_faults(desk):
    cells = [
        "2023-02-29",
        "31/31/2024",
        "Mar-24",
        "0024-03-24",
        "9999-12-31",
        "2024-03-24 25:00",
        "2024-03-24 10:00 BST",
        "0",
    ]
    assert list(desk.faults("oil_tests", samples(*cells))) == list(range(2, 2 + len(cells)))


def test_a_zone_moves_times_but_not_days_or_offsets(desk):
    assert times(desk, "2024-07-01 12:00", "2024-07-01", "2024-07-01 12:00Z", timezone="europe/london") == [
        datetime(2024, 7, 1, 11),
        datetime(2024, 7, 1),
        datetime(2024, 7, 1, 12),
    ]


def test_a_zone_in_a_header_is_heeded(desk):
    assert times(desk, "2024-07-01 12:00", header="Timestamp (UTC+2)") == [datetime(2024, 7, 1, 10)]
    assert "--timezone" in desk.refusal("oil_tests", samples("2024-07-01 12:00", header="timestamp_local"))
    assert "no time zone 'Mars'" in desk.refusal("oil_tests", samples("2024-07-01"), timezone="Mars")
