import pytest

from tests.cli.helpers import run


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    """A file on which the paper's method would run for hours."""
    path = tmp_path_factory.mktemp("instances") / "hard.txt"
    assert run("generate", "hard", "-n", 400, "-o", path).exit_code == 0
    return path
