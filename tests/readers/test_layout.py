"""What stands around and between the items: settings, notes, totals and faulty rows."""

import pytest

from knapcore import BinPackingInstance, Instance, MultipleInstance, read_all
from tests.readers.helpers import P, W, abc, parsed, refusal, stream, table

ABC = "name,value,cost\na,60,4\nb,55,3\nc,47,5\n"


@pytest.mark.parametrize(
    "content",
    [
        "Capacity,9,kg,Max items,2\n" + ABC,
        "Max items:,2,,Capacity:,9,Year,2024\n" + ABC,
        "Plan,2024,Capacity (kg),9\nMaximum number of items,2\n" + ABC,
        "Owner,Capacity,Max items\nAnn,9,2\n\n" + ABC,
        "capacity: 9 kg; max items: 2\n" + ABC,
        "Budget: $9\nmax items = 2\n" + ABC,
        "Budget,2025\nWeight limit,9\nMax items,2\n" + ABC,
        ABC + "Capacity,,9\nMax items,2\n",
        ABC + "\nBudget,9,Max items,2\n",
        "name,value,cost,,,\na,60,4,,Capacity,9\nb,55,3,,Max items,2\nc,47,5,,,\n",
        "name,value,cost,,Capacity,9\na,60,4,,Max items,2\nb,55,3,,,\nc,47,5,,,\n",
        "Packing list\n,a,b,c\nValue,60,55,47\nWeight,4,3,5\nCapacity,9\nMax items,2\n",
        "items: a b c\nvalues: 60 55 47\nweights: 4 3 5\ncapacity: 9\nmax_items: 2",
        "# Trip\n\n**Capacity:** 9\n\n- Max items: 2\n\n| name | value | cost |\n|-|-:|:-:|\n"
        "| **a** | 60 | 4 |\n| [b](b.html) | 55 | 3 |\n| `c` | 47 | 5 |\n\nWe pack 2, at most.\n",
        "| Setting | Amount |\n|---|---|\n| capacity | 9 |\n| max items | 2 |\n\n"
        "name | value | cost\n--- | --- | ---\na | 60 | 4\nb | 55 | 3\nc | 47 | 5\n",
    ],
)
def test_settings_are_found_wherever_they_stand(content):
    assert parsed(content) == abc(max_items=2)


def test_several_numbers_beside_one_label_are_several_knapsacks():
    assert parsed("capacities,9,6\n" + ABC) == MultipleInstance(P, W, [9, 6], names=list("abc"))


def test_a_limit_that_is_not_understood_is_pointed_out():
    assert '"Max items: tbd"' in parsed("Capacity,9,Max items,tbd\n" + ABC).source.notes[0]
    assert '"Min items: 2" is not used' in parsed("Capacity,9,Min items,2\n" + ABC).source.notes[0]


@pytest.mark.parametrize("setting", ["Capacity: 5,500", "Capacity,5,000"])
def test_a_capacity_with_an_unquoted_comma_is_not_two_knapsacks(setting):
    assert "the end of a longer number" in refusal(f"{setting}\n{ABC}")


def test_a_capacity_with_a_factor_is_refused():
    assert '"$5k" is not a number' in refusal("Budget: $5k\n" + ABC)


def test_an_item_may_be_called_as_a_setting_is():
    assert parsed(ABC + "Budget,5,1", capacity=9).names[-1] == "Budget"


@pytest.mark.parametrize(
    "foot",
    [
        "* without VAT,,",
        "Note: values are estimates, and may change, a lot, by May",
        ",,\nAnn Smith,,\nFinance,,",
        "Prices as of March 3, 2024",
        "(1) Includes fitting\n(2) Quote of 12 May",
        "All figures in euros,,",
        "Confidential draft",
        "\nExchange rate,1.08\nVersion:,3,",
    ],
)
def test_notes_below_the_table_are_listed_and_no_items(foot):
    instance = parsed(ABC.replace("4\n", "4*\n") + foot, capacity=9)
    assert instance == abc()
    assert "a note" in instance.source.skipped[0][1]


@pytest.mark.parametrize(
    "last",
    ["d,,", "d", "New main hall roof,,", "Phase 2: roof,40,", "\nd,n/a,tbd", "Page printer,9,"],
)
def test_a_last_item_without_its_numbers_is_a_fault_and_no_note(last):
    assert "--bad-rows skip" in refusal(ABC + last, capacity=9)


@pytest.mark.parametrize(
    "content",
    [
        "name,value,cost\n,€,(kg)\na,60,4\nb,55,3\nc,47,5",
        ABC.replace("c,47", "name,value,cost\nc,47"),
        " name | value | cost\n------+-------+-----\n a | 60 | 4\n b | 55 | 3\n"
        " c | 47 | 5\n(3 rows)",
        "+---+---+---+\n| name | value | cost |\n+===+===+===+\n| a | 60 | 4 |\n| b | 55 | 3 |\n"
        "| c | 47 | 5 |\n+---+---+---+",
        "name,a,b,c\nPrice,60,55,47\nWeight,4,3,5",
        "name,a,b,c\np_i,60,55,47\nw_i,4,3,5",
        "name;a;b;c\n\nvalue;60;55;47\ncost;4;3;5\n\nSource: a textbook",
    ],
)
def test_a_table_is_found_in_its_layout(content):
    assert parsed(content, capacity=9) == abc()


def test_many_items_may_stand_in_columns():
    numbers = ",".join(map(str, range(1, 20_001)))
    assert len(parsed(f"profit,{numbers}\nweight,{numbers}", capacity=9).profits) == 20_000


def test_each_markdown_table_of_items_is_an_instance():
    one = "Capacity: {}\n\n|value|weight|\n|-|-|\n|6|4|\n\n"
    assert read_all(stream(one.format(5) + one.format(7))) == [
        Instance([6], [4], c) for c in (5, 7)
    ]


def test_spaces_that_do_not_break_are_plain_spaces():
    content = table("name", ["Solar\xa0roof", "b\u200b", "c"], "group", ["x\xa0y", "x y", ""])
    instance = parsed(content, capacity=9, include="Solar roof")
    assert (instance.names, instance.groups) == (("Solar roof", "b", "c"), ("x y", "x y", None))


ITEMS = Instance([90, 60, 80, 70], [50, 30, 45, 40], 9, names=list("abcd"))


@pytest.mark.parametrize(
    "rows",
    [
        "a,90,50 b,60,30 IT_total,150,80 c,80,45 d,70,40 Office_total,150,85 Total,300,165",
        "a,90,50 b,60,30 Sum_of_IT,150,80 c,80,45 Total_desks,80,45 d,70,40",
        "a,90,50 b,60,30 Sub-total_(stale),1,1 c,80,45 d,70,40",
        "a,90,50 b,60,30 Total_IT,153,80 c,80,45 d,70,40 Total_HR,150,85",
        "a,90,50 b,60,30 c,80,45 Hardware,230,125 d,70,40",
        "a,90,50 b,60,30 IT,150,80 c,80,45 d,70,40 Office,150,85",
        "IT,150,80 a,90,50 b,60,30 Office,150,85 c,80,45 d,70,40 Grand_Total,300,165",
        "Total_IT,150,80 a,90,50 b,60,30 Total_office,150,85 c,80,45 d,70,40",
        "IT,, a,90,50 b,60,30 Total_IT,,80 Office,, c,80,45 d,70,40 Total_office,,85",
        "a,90,50 b,60,30 ,150,80 c,80,45 d,70,40 ,150,85 ,300,165",
        "a,90,50 b,60,30 c,80,45 d,70,40 Total_north,170,95 Total_south,130,70",
        "Total_portfolio,300,165 a,90,50 b,60,30 c,80,45 d,70,40",
    ],
)
def test_subtotals_are_totals_under_any_name(rows):
    content = "name,value,cost\n" + rows.replace(" ", "\n").replace("_", " ")
    assert "--totals skip" in refusal(content, capacity=9)
    assert parsed(content, capacity=9, totals="skip") == ITEMS


def test_a_subtotal_may_be_labelled_in_another_column():
    content = (
        "dept,name,value,cost\nIT,a,90,50\nIT,b,60,30\nIT Total,,150,80\nHR,c,80,45\nHR,d,70,40"
    )
    assert parsed(content, capacity=9, totals="skip") == ITEMS


@pytest.mark.parametrize("name", ["Total station", "@SUM(A1)"])
def test_an_item_with_such_a_word_that_is_no_sum_stays_and_is_pointed_out(name):
    instance = parsed(ABC.replace("b,", f"{name},"), capacity=9)
    assert instance.names[1] == name
    assert name in instance.source.notes[0]


FAULTY = (
    "name,value,cost,qty\na,60,4,1\nu,n/a,1,1\nb,55,3,1\nv,1,-4,1\nw,1,200,3,1\nx,1,1,1.5\nc,47,5,1"
)


def test_faulty_rows_are_left_out_and_listed():
    instance = parsed(FAULTY, capacity=9, bad_rows="skip")
    assert instance == abc(copies=1)
    places = [place for place, _ in instance.source.skipped]
    assert [place.split(",")[1] for place in places] == [f" line {n}" for n in (3, 5, 6, 7)]


def test_one_error_names_all_faulty_rows_up_to_a_screenful():
    lines = refusal(FAULTY, capacity=9).splitlines()
    assert lines[0].startswith("items: 4 rows are faulty")
    assert len(lines) == 5
    lines = refusal(ABC + "x,?,1\n" * 50, capacity=9).splitlines()
    assert (len(lines), lines[-1].strip()) == (22, "and 30 more")


def test_skipping_is_neither_advised_nor_done_where_no_row_would_be_left():
    for options in ({}, {"bad_rows": "skip"}):
        assert "--bad-rows" not in refusal("value,cost\n1,2kg\n3,4kg", capacity=9, **options)


@pytest.mark.parametrize("options", [{}, {"capacity": 150}])
@pytest.mark.parametrize("mark", ",;\t")
def test_settings_above_a_single_column_are_used(mark, options):
    content = "capacity,150\nbin packing,yes\nweight\n99\n53\n76\n".replace(",", mark)
    assert parsed(content, **options) == BinPackingInstance([99, 53, 76], 150)
