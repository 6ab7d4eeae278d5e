import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

SECRET = "s3cr3t"


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        (f"postgresql://ann:{SECRET}@db.invalid:6000/risk?sslmode=require", "ann@db.invalid:6000/risk?sslmode=require"),
        (f"postgres://db.invalid/risk?user=ann&password={SECRET}&sslpassword={SECRET}", "ann@db.invalid/risk"),
        (f"postgresql+psycopg://ann:{SECRET}%40@db.invalid/risk", "ann@db.invalid/risk"),
        (f"host='/a b' dbname=risk password={SECRET}", "/risk?host=/a%20b"),
    ],
)
def test_db_url_shows_everything_but_passwords(gridrisk_on, given, shown):
    assert gridrisk_on(given)("db", "url").out == f"postgresql://{shown}\n"


@pytest.mark.parametrize(
    "url",
    [
        f"postgresql://ann:x@{SECRET}@db.invalid/risk",
        f"postgresql://ann:{SECRET}/x@db.invalid/risk",
        f"postgresql://ann:12/{SECRET}@db.invalid/risk",
        f"postgresql://ann:{SECRET}%zz@db.invalid/risk",
        f"postgresql://ann:{SECRET}@[::1/risk",
        f"postgresql:/ann:{SECRET}@db.invalid/risk",
        f"mysql://ann:{SECRET}@db.invalid/risk",
        f"host=db.invalid password=x {SECRET}",
    ],
)
def test_a_malformed_url_is_refused_without_being_quoted(gridrisk_on, url):
    output = gridrisk_on(url)("db", "url", status=1)
    assert "URL cannot be read" in output.err
    assert SECRET not in output.out + output.err


def test_a_failed_connection_is_one_line_without_the_password(gridrisk_on, server, tmp_path):
    no_server = make_conninfo(host=str(tmp_path), password=SECRET)
    no_role = server.url(user="gridrisk_no_such_role", password=SECRET)
    for url in (no_server, no_role):
        [line] = gridrisk_on(url)("sql", "SELECT 1", status=1).err.splitlines()
        assert line.startswith("Cannot reach the database")
        assert SECRET not in line


def test_a_url_given_in_place_of_a_backup_is_not_quoted(gridrisk_on, tmp_path):
    output = gridrisk_on(tmp_path)("db", "restore", f"postgresql://ann:{SECRET}@db.invalid/risk", status=2)
    assert SECRET not in output.err


def test_a_servers_own_settings_do_not_change_results(gridrisk):
    database = conninfo_to_dict(gridrisk.url)["dbname"]
    for setting in ("TimeZone = 'Asia/Tokyo'", "DateStyle = 'German'", "extra_float_digits = -5"):
        gridrisk.execute(f"ALTER DATABASE {database} SET {setting}")
    query = "SELECT timestamptz '2026-03-31 23:00Z'::date::text AS day, 1 / 3::float8 AS third"
    assert gridrisk("sql", query, "--format", "json").json == [{"day": "2026-03-31", "third": 1 / 3}]
