from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore.readers.cells.quoting import unquote_leniently, unquote_regular

cells = st.text('a,"\né ', max_size=4).map(lambda text: '"' + text.replace('"', '""') + '"')
rows = st.lists(cells | st.text("a1", max_size=2), min_size=1, max_size=3).map(",".join)


def both_ways(text):
    data = text.encode() + b"\n"
    quick = unquote_regular(data, ",")
    if quick is None:
        return None
    slow = unquote_leniently(data, ",", "items")
    return [(text, lines.tolist()) for text, lines in (quick, slow)]


@settings(max_examples=100)
@given(st.lists(rows, min_size=1, max_size=3).map("\n".join))
def test_regular_quotes_are_removed_as_the_csv_module_does(text):
    quick, slow = both_ways(text)
    assert quick == slow


@settings(max_examples=200)
@given(st.text('a,"\n', max_size=9))
def test_any_other_text_is_left_to_the_csv_module_or_read_alike(text):
    found = both_ways(text)
    assert found is None or found[0] == found[1]
