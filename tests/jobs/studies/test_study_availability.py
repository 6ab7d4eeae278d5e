import pytest

AS_JSON = ("--no-plots", "--format", "json")


@pytest.fixture
def without_register(gridrisk_on, tmp_path):
    return gridrisk_on(tmp_path / "nothing")


def test_the_base_case_needs_no_register_and_draws_its_plots(without_register, tmp_path):
    found = without_register("study", "availability", "--vary", "repair", "--plots", tmp_path, "--format", "json").json
    assert (found["availability"], found["unsafe"]) == pytest.approx((0.98487, 0.34622), abs=5e-6)
    assert [row["repair"] for row in found["by_repair"][::4]] == pytest.approx([1.74, 17.4, 174])
    assert [path.read_bytes()[1:4] for path in tmp_path.iterdir()] == [b"PNG"] * 6


def test_set_changes_a_rate(without_register):
    settings = ("--set", "exposure=0", "--set", "failure_protected=1/50")
    result = without_register("study", "availability", *settings, *AS_JSON)
    assert result.json["mttf_years"] == pytest.approx(50)
    assert "at an end of the range" in result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "repairs=3"], "no rate or cost named 'repairs'"),
        (["--set", "repair=0"], "repair must be a number from 0.001"),
        (["--set", "exposure=nan"], "exposure must be a number"),
        (["--set", "exposure=1/0"], "exposure must be a number"),
        (["--set", "failure_exposed_external=1"], "cannot exceed failure_exposed"),
        (["--vary", "weather"], "no rate named 'weather'"),
    ],
)
def test_an_impossible_rate_is_refused(without_register, options, message):
    assert message in without_register("study", "availability", *options, status=1).err


def test_a_named_cable_takes_its_own_routes_rates(gridrisk, tmp_path):
    files = {
        "assets": "asset_id,asset_class,construction,commissioned_on,length_km\n"
        "S,cable,submarine,2010,40\nT,cable,submarine,2010,9\n",
        "submarine_routes": "asset_id,failure_protected,exposure\nS,0.1,0\n",
    }
    for kind, content in files.items():
        (tmp_path / kind).with_suffix(".csv").write_text(content)
        gridrisk("load", kind, tmp_path / f"{kind}.csv")
    assert gridrisk("study", "availability", "S", *AS_JSON).json["mttf_years"] == pytest.approx(10)
    assert "T has no route" in gridrisk("study", "availability", "T", status=1).err
    assert "No lead asset U" in gridrisk("study", "availability", "U", status=1).err
