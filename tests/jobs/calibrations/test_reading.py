from jobs.calibrations.reading import read_edited


def edited(tmp_path, text):
    path = tmp_path / "pof_curve.csv"
    path.write_text(text)
    return read_edited(path)


def test_a_comma_is_decimal_where_semicolons_part_the_cells(tmp_path):
    read = edited(tmp_path, "key;value\nc;1,086\n")
    assert (read.problems, read.entries[0]["value"]) == ([], 1.086)


def test_a_comma_that_could_part_thousands_is_refused_elsewhere(tmp_path):
    assert "thousands" in edited(tmp_path, 'key,value\nc,"1,086"\n').problems[0].reason


def test_a_class_and_construction_may_be_written_with_spaces(tmp_path):
    entry = edited(tmp_path, "asset_class,construction,value\nCircuit Breaker,Air Blast,1\n").entries[0]
    assert (entry["asset_class"], entry["construction"]) == ("circuit_breaker", "air_blast")
