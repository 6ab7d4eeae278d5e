import pandas as pd

from register.store.batches import last_batch
from register.store.origins import origins
from register.store.trials import try_files


def traced(steward, kind, batch=None, ids=("T1",), trials=()):
    with steward.engine.connect() as connection:
        rows = origins(connection, batch or last_batch(connection), ids, trials)
    return rows[rows["kind"] == kind]


def sources(rows):
    return {row.column: (row.value, row.file_name, row.line) for row in rows.itertuples()}


def test_each_value_of_a_merged_row_traces_to_its_own_line(steward):
    steward.load("oil_tests", "asset_id,sampled_on,h2_ppm,ch4_ppm\nT1,2025-01-13,12,<1", "gas.csv")
    steward.load(
        "oil_tests", "asset_id,sampled_on,h2_ppm,moisture_ppm\nT2,2025-01-13,,1\nT1,2025-01-13,12,9.5", "oil.csv"
    )
    steward.load("oil_tests", "asset_id,sampled_on,h2_ppm\nT1,2025-01-13,21", "slip.csv")
    right = {"h2_ppm": ("12", "gas.csv", 2), "ch4_ppm": ("<1", "gas.csv", 2), "moisture_ppm": ("9.5", "oil.csv", 3)}
    assert sources(traced(steward, "oil_tests")) == right | {"h2_ppm": ("21", "slip.csv", 2)}
    assert sources(traced(steward, "oil_tests", batch=3)) == right
    steward.undo(4)
    assert sources(traced(steward, "oil_tests")) == right


def test_origins_reach_components_dated_rows_families_and_the_network(steward):
    steward.load("boundaries", "boundary_id,n1_cost\nB1,5\nB2,6\nB3,7")
    steward.load("circuits", "circuit_id,boundary_id\nA,B1\nZ,B3")
    steward.load("circuit_boundaries", "circuit_id,boundary_id\nA,B2", "links.csv")
    steward.load("assets", "asset_id,effective_from,circuit_id,family,voltage_kv\nT1,2024-04-13,A,F,(clear)", "new.csv")
    steward.load("restrictions", "family,issued_on,severity\nG,2025-01-13,1\nF,2025-01-13,2")
    steward.load("loadings", "asset_id,measured_at,current_a\nT1,2025-01-13 00:00,5\nT1,2025-01-13 01:00,6", "amps.csv")
    assets = traced(steward, "assets")
    assert set(assets["asset_id"]) == {"T1", "T1-TC"}
    assert sources(assets[assets["dated"] == pd.Timestamp("2024-04-13")])["voltage_kv"] == ("(clear)", "new.csv", 2)
    assert list(traced(steward, "boundaries")["key"]) == ["B1", "B2"]
    assert traced(steward, "circuit_boundaries")[["key", "file_name"]].to_numpy().tolist() == [["A, B2", "links.csv"]]
    assert list(traced(steward, "restrictions")["line"]) == [3]
    assert sources(traced(steward, "loadings"))["current_a"][:2] == ("2 readings, to 2025-01-13 01:00:00", "amps.csv")


def test_a_trial_value_traces_to_the_trial_file_and_to_no_batch(steward):
    with steward.engine.connect() as connection:
        trials = try_files(connection, 1, [steward.parsed("assets", "asset_id,voltage_kv\nT2,275", "try.csv")])
    rows = traced(steward, "assets", ids=["T2"], trials=trials)
    assert sources(rows) == {
        "asset_class": ("transformer", "fleet.csv", 4),
        "commissioned_on": ("1990-01-01", "fleet.csv", 4),
        "voltage_kv": ("275", "try.csv", 2),
    }
    assert list(rows["batch_id"].isna()) == [False, False, True]


def test_an_unknown_id_has_no_origins(steward):
    assert traced(steward, "assets", ids=["X"]).empty
