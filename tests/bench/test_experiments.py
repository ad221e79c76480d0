from knapcore.bench.experiments import ablation, reading, startup, top
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings


def rows_of(experiment, *more, **settings):
    report = Report()
    experiment.run(Settings(rounds=1, seeds=1, threads=1, **settings), report, print, *more)
    return report.tables[0].rows


def test_every_start_up_job_is_proved_and_timed_beside_the_script():
    rows = rows_of(startup)
    assert [row["job"] for row in rows] == [*startup.jobs()]
    assert all(row["first_ratio"] == row["first_seconds"] / row["script_seconds"] for row in rows)


def test_cuts_and_solve_top_list_the_same_values():
    rows = rows_of(top, families=("uncorrelated",), sizes=(3,), peers=("highs",), top=9)
    assert [row["solver"] for row in rows] == ["knapcore", "highs"]
    assert 1 < rows[0]["proved"] == rows[1]["proved"] < 8


def test_every_format_is_read_with_the_weights_that_were_written():
    rows = rows_of(reading, sizes=(50,))
    assert len({row["file_bytes"] for row in rows}) == len(rows) == 5
    assert rows[0]["ratio"] == 1


def test_the_ablation_times_the_parts_that_a_solve_consults():
    rows = {row["part"]: row for row in rows_of(ablation, families=("lots",), sizes=(9,))}
    assert rows["lifted cuts"]["instances"] == 1
    assert "beams" not in rows


def test_peers_list_the_same_line_ups_under_a_cap_on_uses():
    settings = {"families": ("slots",), "sizes": (30,), "peers": ("highs",), "max_uses": 2}
    assert [row["proved"] for row in rows_of(top, top=4, **settings)] == [4, 4]
