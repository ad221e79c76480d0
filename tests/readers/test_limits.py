"""Mangled and oversized input ends in an instance or an InstanceError, soon."""

import json
import subprocess
import sys
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knapcore import InstanceError, read_all
from knapcore.model.instance import BaseInstance
from knapcore.readers.formats import InstanceFile
from knapcore.readers.limits import Limits
from tests.readers.helpers import TABLE, stream
from tests.readers.test_benchmarks import FORMATS
from tests.readers.test_published import AMPL, MMKP, MULTIPLE, PB, UKP

SAMPLES = [
    *FORMATS.values(),
    *(AMPL, MMKP, MULTIPLE, PB, UKP),
    "| name | value | cost |\n|--|--|--|\n| a | 1 | 2 |\n| b | 3 | 4 |\n\nCapacity: 5\n",
    "item,a,b\nvalue,1,2\nweight,3,4\ncapacity,5\n",
    "name,value,cost,pieces,must,needs\na,1,2,3,x,\nb,3,4,1,,a\nTotal IT,4,6,4,,\n\n* A note.\n",
    "amount\n1.50\n2\n3\n",
    '[{"name": "a", "p": 1, "w": 2}, {"name": "b", "p": 1.5, "w": 2}]',
    '{"p": {"0": 1}, "w": {"0": 2}, "rules": [{"rule": "count", "items": [0], "at_most": 1}]}',
    "2 2 0\n5 6\n1 2\n3 4\n8 9\n",
    TABLE + "Total,17001.25,4750.35\n",
    'capacity;9\nmax items;2\n"item";value;cost;qty;group\na;"1,5";2;inf;x\nb;3 €;4;1;\n',
    '{"profits": [1, 2.5], "weights": [[1, 2], [3, 4]], "capacity": [3, 4], "names": ["a", "b"]}',
    '{"items": [{"value": 1, "cost": [2, 3], "copies": 2}], "capacity": [3, 4], "max_items": 1}',
]
PIECES = [
    *(bytes([byte]) for byte in b'\n\r\t ,;|".-e019#{}[]:\0\xff\xe9'),
    *[b"1e999", b"9" * 30, b"1,234", b"null", b"value", b"cost", b"total", b"\xef\xbb\xbf", b""],
]
OPTIONS = [
    {},
    {"capacity": 5},
    {"capacity": 5, "bad_rows": "skip", "totals": "skip", "count": 1},
    {"capacity": 5, "bin_packing": True},
    {"capacity": [5, 6], "totals": "skip"},
    {"capacity": "1.5", "profit_column": 1, "weight_column": 2, "decimal": ","},
]


@st.composite
def mangled(draw):
    content = draw(st.sampled_from(SAMPLES)).encode()
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 0, 1, 1, 3, 10, 1000]))
        content = content[:start] + draw(st.sampled_from(PIECES)) + content[end:]
    return content


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
@settings(max_examples=600)
@given(mangled() | st.binary(max_size=30), st.sampled_from(OPTIONS))
def test_mangled_text_ends_in_instances_or_an_instance_error(content, options):
    with suppress(InstanceError):
        instances = read_all(stream(content), **options)
        assert instances
        assert all(isinstance(instance, BaseInstance) for instance in instances)


keys = st.sampled_from(["profits", "weights", "capacity", "items", "copies", "max_items", "p", "w"])
documents = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | st.floats() | st.text("1,\ud800", max_size=2),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=4),
    max_leaves=12,
)


@settings(max_examples=100)
@given(st.dictionaries(keys, documents, min_size=2) | st.lists(documents))
def test_any_json_ends_in_instances_or_an_instance_error(document):
    with suppress(InstanceError):
        assert read_all(stream(json.dumps(document)))


#: An expression for the content, and part of the message.
EXCESSES = {
    "'49000000 5\\n1 2'": "promises 49,000,000 items",
    "'9' * 30 + ' 5\\n1 2'": "beyond the limit of 50,000,000",
    "'40000000 16000 0\\n1 2 3'": "promises 40,000,000 items",
    "'40000000\\n1 1 0\\n1 1\\n1'": "promises 40,000,000 instance",
    "'x\\nn 99999999999999\\nc 5\\n1,2,3,0'": "promises 99,999,999,999,999 items",
    "'1 5\\n1e999999999 2'": "exponent beyond the limit of 1000",
    "'1 5\\n2 1e-999999999'": "exponent beyond the limit of 1000",
    "'1 5\\n2 ' + '9' * 10**7": "limit of 1000 digits",
    "'p,w\\n1e-999,1\\n' + '1,1\\n' * 1_100_000": "limit of 1,000,000,000 digits",
    "'p,w\\n1,' + ' ' * 10**7 + 'x'": "is not a number",
    "'p,w\\n1,\"' + 'x' * 10**7": "a quoted cell does not end",
    "'p,w\\n1,2' + ',' * 10**6 + '3'": "the row has 1000002 cells",
    "'\\n' * 10**6 + 'x'": "found neither a header",
    "'[' * 10**6": "nested too deeply",
    '\'[{"p": 1e99999999999999999999, "w": 1}]\'': "beyond the limit",
    '\'[{"p": 1e999999999, "w": 1}]\'': "exponent beyond the limit",
    "'[{\"p\": ' + '9' * 10**6 + ', \"w\": 1}]'": "beyond the limit",
    "json.dumps([{f'k{i}': 1} for i in range(10**5)])": "more fields than the limit",
}
CAPPED = """
import io, json, resource, sys
import psutil
import knapcore

room = psutil.Process().memory_info().vms + 2**29
resource.setrlimit(resource.RLIMIT_AS, (room, room))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for source in [sys.argv[1], *(io.StringIO(eval(text)) for text in sys.argv[2:])]:
    try:
        print(knapcore.read(source, capacity=5))
    except knapcore.InstanceError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
def test_excesses_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    with (huge := tmp_path / "huge").open("wb") as file:
        file.truncate(2**30 + 1)  # Sparse, so it takes no room.
    command = [sys.executable, "-c", CAPPED, huge, *EXCESSES]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    expected = ["larger than the limit of 1,073,741,824 bytes", *EXCESSES.values()]
    for line, message in zip(run.stdout.splitlines(), expected, strict=True):
        assert message in line


def limited(content, capacity=1, **limits):
    with pytest.raises(InstanceError) as caught:
        InstanceFile(content, {"capacity": capacity}, Limits(**limits)).instance(0)
    return str(caught.value)


def test_an_endless_stream_is_refused():
    class Endless:
        def read(self, size):
            return b"1 2\n" * 100

    assert "larger than the limit of 10,000 bytes" in limited(Endless(), bytes=10_000)


@pytest.mark.parametrize("quote", ["", '"'])
def test_too_many_cells_are_refused(quote):
    content = stream(f"{quote}p{quote},w\n" + "1,2\n" * 60)
    assert "more cells than the limit of 100" in limited(content, cells=100)


def test_a_long_file_is_read_across_batches():
    count = 70_000
    names = ["two\nlines", "", *(f"é {i}" for i in range(2, count))]
    rows = "".join(f'{i}.5,{"$" * (i % 2)}{i},"{name} "\n' for i, name in enumerate(names))
    (instance,) = read_all(stream(f"profit,weight,name\n{rows}"), capacity=1)
    assert instance.names == tuple(names)
    assert instance.weights.tolist() == list(range(count))
    assert instance.profits.tolist() == [i + 0.5 for i in range(count)]


#: From a number of items to a file that holds them.
SHAPES = {
    "table": lambda n: "Title\n\np,w\n" + "1,2\n" * n + ",\n\n,\n",
    "quotes": lambda n: "name,p,w\n" + '"a\nb",1,2\n' * n,
    "one column": lambda n: "amount\n" + "2\n" * n,
    "bare column": lambda n: "7\n" * n,
    "pairs": lambda n: f"{n} 1\n" + "1 2\n" * n,
    "BPPLIB": lambda n: f"{n}\n1\n" + "1\n" * n,
    "lists": lambda n: json.dumps({"p": [1] * n, "w": [2] * n}),
    "records": lambda n: json.dumps([{"p": 1, "w": 2}] * n),
    "wrapped records": lambda n: json.dumps({"items": [{"p": 1, "w": 2}] * n}),
    "JSON lines": lambda n: '{"p": 1, "w": 2}\n' * n,
}


@pytest.mark.parametrize("shape", SHAPES)
def test_one_item_too_many_is_refused_before_the_cells_are_cut(shape):
    file = InstanceFile(stream(SHAPES[shape](30)), {"capacity": 1}, Limits(items=30))
    assert len(file.instance(0).weights) == 30
    # Cutting the file would meet the limit on cells first.
    message = limited(stream(SHAPES[shape](31)), items=30, cells=5)
    assert "more items than the limit of 30" in message


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p,w,a,b,c\n1,2,3,4,5", "more columns than the limit of 4"),
        ('[{"p": 1, "w": 2, "a": 3, "b": 4, "c": 5}]', "more fields than the limit of 4"),
        ("1 5 0\n1\n1 1 1 1 1\n1 1 1 1 1", "beyond the limit of 4 resources"),
    ],
)
def test_too_many_columns_are_refused_as_such(content, message):
    assert message in limited(stream(content), columns=4)


def test_a_quoted_cell_that_is_too_long_is_refused_as_such():
    content = stream(f'p,w,name\n1,2, "{"x" * 140_000}"')
    assert "within the limit of 131,072 bytes" in limited(content)
