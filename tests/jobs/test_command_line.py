import subprocess
import sys


def test_the_database_may_be_named_after_the_command(gridrisk, gridrisk_on, tmp_path):
    elsewhere = gridrisk_on(tmp_path / "none")
    assert elsewhere("sql", "SELECT 1 AS one", "--db", gridrisk.url, "--format", "json").json == [{"one": 1}]


def test_a_misplaced_url_is_not_repeated(gridrisk_on, tmp_path):
    said = gridrisk_on(tmp_path)("postgresql://me:secret@localhost/register", "score", status=2)
    assert "goes after --db" in said.err
    assert "secret" not in said.err + said.out


def test_the_commands_are_listed_without_importing_the_heavy_libraries():
    script = "import sys, jobs.cli.main; print(*{'numpy', 'pandas', 'sqlalchemy', 'rich'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout == "\n"
