import io

import pytest

STATE = "SELECT (SELECT count(*) FROM public.note), (SELECT last_value FROM public.counter), count(*) FROM pg_class"


@pytest.fixture(scope="module")
def gridrisk(new_register):
    with new_register() as cli:
        cli.execute("""
            CREATE TABLE public.note AS SELECT 'kept' AS note; CREATE SEQUENCE public.counter;
            GRANT ALL ON public.note, public.counter TO PUBLIC;
            CREATE FUNCTION public.wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM public.note RETURNING 1';
            CREATE PROCEDURE public.wipe_later() LANGUAGE plpgsql
                AS 'BEGIN COMMIT; SET TRANSACTION READ WRITE; DELETE FROM public.note; END'
        """)
        yield cli


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM public.note",
        "DROP TABLE public.note",
        "SELECT 1; DELETE FROM public.note",
        "SELECT 1; COMMIT; DELETE FROM public.note",
        "SET TRANSACTION READ WRITE",
        "WITH gone AS (DELETE FROM public.note RETURNING *) SELECT * FROM gone",
        "WITH one AS (SELECT 1) DELETE FROM public.note",
        "EXPLAIN ANALYZE DELETE FROM public.note",
        "SELECT 1 INTO public.made",
        "SELECT public.wipe()",
        "SELECT nextval('public.counter')",
        "CALL public.wipe_later()",
        "DO 'BEGIN DELETE FROM public.note; END'",
        "/* /* */ SELECT */ CALL public.wipe_later()",
        "-- SELECT\rCALL public.wipe_later()",
        "VACUUM",
        "",
    ],
)
def test_a_statement_that_writes_is_refused(gridrisk, query):
    before = gridrisk.execute(STATE)
    output = gridrisk("sql", query, status=1)
    assert "only reads" in output.err
    assert output.out == ""
    assert gridrisk.execute(STATE) == before


def test_a_query_cannot_make_its_transaction_writable(gridrisk):
    gridrisk("sql", "SELECT set_config('transaction_read_only', 'off', true), public.wipe()", status=1)
    assert gridrisk.execute("TABLE public.note") == [("kept",)]


def test_a_query_cannot_write_the_servers_files(gridrisk, gridrisk_on, folder):
    for cli in (gridrisk, gridrisk_on(folder)):
        assert "only reads" in cli("sql", "COPY (SELECT 1) TO PROGRAM 'true'", status=1).err
        assert "permission denied" in cli("sql", "SELECT lo_export(1, 'written')", status=1).err


def test_on_an_embedded_server_it_does_not_even_log_in_as_the_owner(gridrisk_on, folder):
    query = (
        "SELECT rolsuper, pg_has_role(session_user, 'gridrisk', 'MEMBER') FROM pg_roles WHERE rolname = session_user"
    )
    assert gridrisk_on(folder)("sql", query, "--format", "csv").out.splitlines()[1] == "false,false"


@pytest.mark.parametrize(
    "query",
    [
        "select 1 as n;",
        "-- A comment first.\nSELECT 1 AS n -- and last",
        "/* a */ (SELECT 1 AS n)",
        "WITH q AS (SELECT 1 AS n) TABLE q",
        "SELECT 1 AS n WHERE 'a%s;:b' LIKE 'a%' AND 'x' <> 'delete'",
        "SELECT count(*) + 1 AS n FROM assets",
    ],
)
def test_any_single_query_runs(gridrisk, query):
    assert gridrisk("sql", query, "--format", "json").json == [{"n": 1}]


def test_a_query_can_come_from_standard_input(gridrisk, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\ufeffSELECT 'é' AS letter;\n"))
    assert gridrisk("sql", "-", "--format", "json").json == [{"letter": "é"}]


def test_json_keeps_types_digits_and_columns_of_the_same_name(gridrisk):
    query = """SELECT '00123' AS id, 0.1::float8 + 0.2 AS n, NULL AS n, 1.5 AS n, true AS yes, date '2026-03-31' AS day,
        timestamptz '2026-03-31 12:00+02' AS at, interval '1 month' AS span"""
    assert gridrisk("sql", query, "--format", "json").json == [
        {"id": "00123", "n": 0.1 + 0.2, "n_2": None, "n_3": 1.5, "yes": True}
        | {"day": "2026-03-31", "at": "2026-03-31T10:00:00+00:00", "span": "1 mon"}
    ]


def test_an_empty_result_still_has_its_header(gridrisk):
    assert gridrisk("sql", "SELECT 1 AS a, 2 AS b WHERE false", "--format", "csv").out == "a,b\n"


def test_a_mistake_is_pointed_at_with_the_nearest_view(gridrisk):
    assert gridrisk("sql", "SELECT *\nFROM report.oil_test", status=1).err.splitlines() == [
        'The query failed: relation "report.oil_test" does not exist. Did you mean report.oil_tests?',
        "  FROM report.oil_test",
        "       ^",
    ]


def test_a_failure_in_a_late_row_prints_no_rows(gridrisk):
    output = gridrisk("sql", "SELECT 1 / (5 - n) FROM generate_series(1, 5) n", "--format", "csv", status=1)
    assert (output.out, output.err) == ("", "The query failed: division by zero.\n")
