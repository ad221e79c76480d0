from knapcore.bench.experiments import reading, startup, top
from knapcore.bench.report import Report
from knapcore.bench.settings import Settings


def rows_of(experiment, *more, **settings):
    report = Report()
    experiment.run(Settings(rounds=1, seeds=1, threads=1, **settings), report, print, *more)
    return report.tables[0].rows


def test_a_small_tables_first_answer_compiles_nothing_and_is_the_later_one():
    problems = {"a budget": startup.PROBLEMS["a budget"]}
    (row,) = rows_of(startup, problems, sizes=(8,))
    assert row["kernels_compiled"] == 0
    assert row["ratio"] == row["first_seconds"] / row["later_seconds"]


def test_cuts_and_solve_top_list_the_same_values():
    rows = rows_of(top, families=("uncorrelated",), sizes=(3,), peers=("highs",), top=9)
    assert [row["solver"] for row in rows] == ["knapcore", "highs"]
    assert 1 < rows[0]["proved"] == rows[1]["proved"] < 8


def test_every_format_is_read_with_the_weights_that_were_written():
    rows = rows_of(reading, sizes=(50,))
    assert len({row["file_bytes"] for row in rows}) == len(rows) == 5
    assert rows[0]["ratio"] == 1
