import json

import duckdb
import numpy as np
import pandas
import pyarrow.parquet

from analysis import Label
from station.store import SessionPlan, Store
from tests.station.exporting.study import SHAREABLE, export, signal, stored


def query(folder, sql):
    with duckdb.connect() as connection:
        for table in ("samples", "labels", "assessment"):
            connection.read_parquet(f"{folder}/{table}/*/*/*.parquet", hive_partitioning=True).create_view(table)
        for table in ("subjects", "sessions", "sensors"):
            connection.read_parquet(f"{folder}/{table}.parquet").create_view(table)
        return connection.sql(sql).fetchall()


def test_duckdb_reads_and_joins_the_study(exported):
    out = exported("parquet")
    assert query(
        out,
        "SELECT subject, session, site, count(acc_x_mps2), count(gyr_x_radps), any_value(samples), "
        "any_value(affected_side) FROM samples JOIN sensors USING (subject, session, site) "
        "JOIN sessions USING (subject, session) JOIN subjects USING (subject) GROUP BY ALL ORDER BY 2, 3",
    ) == [
        ("P01", 1, "left_wrist", 3700, 3700, 3700, "left"),
        ("P01", 1, "trunk", 2022, 0, 2022, "left"),
        ("P01", 2, "left_wrist", 1200, 1200, 1200, "left"),
        ("007", 3, "left_wrist", 1200, 1200, 1200, ""),
        ("007", 3, "right_hand", 0, 1200, 1200, ""),
    ]
    rows = query(out, "SELECT * EXCLUDE (subject, session) FROM labels WHERE session = 1")
    assert [Label(*row) for row in rows] == SHAREABLE
    assert query(out, "SELECT DISTINCT rater FROM assessment") == [("station",)]


def test_pandas_gets_every_sample_exactly_in_either_precision(db, exported):
    frame = pandas.read_parquet(exported("parquet") / "samples")
    for session in (1, 3):
        wrist = stored(db, session)["left_wrist"]
        rows = frame[(frame.session == session) & (frame.site == "left_wrist")].loc[:, "time_s":"gyr_z_radps"]
        np.testing.assert_array_equal(rows, np.column_stack([wrist.time_s, wrist.acc_mps2, wrist.gyr_radps]))


def test_units_are_in_the_metadata(exported):
    schema = pyarrow.parquet.read_schema(exported("parquet", "2") / "samples/subject=P01/session=2/left_wrist.parquet")
    assert schema.field("gyr_y_radps").metadata[b"unit"] == b"rad/s"
    assert schema.field("gyr_y_radps").type == "float"
    assert json.loads(schema.metadata[b"units"])["acc_z_mps2"] == "m/s^2"


def test_a_partition_gives_back_any_pseudonym(tmp_path):
    subject = "Clinic A/é=50%."
    with Store(tmp_path / "s.db", create=True) as store:
        store.add_recording(SessionPlan(subject=subject), [signal("trunk", np.arange(100) / 50)])
    out = export(store.path, "parquet", tmp_path / "out")
    assert query(out, "SELECT DISTINCT subject FROM samples") == [(subject,)]
    assert set(pandas.read_parquet(out / "samples").subject) == {subject}
