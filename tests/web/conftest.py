import pytest
from served import Server


def _quiet(server):
    """Whatever a test did, the server neither failed nor wrote down a secret."""
    errors = server.errors.read_text()
    assert "Traceback" not in errors, errors
    assert server.url.split("/")[3] not in errors


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path / "served") as running:
        yield running
    _quiet(running)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("shared") / "served") as running:
        yield running
    _quiet(running)


@pytest.fixture
def hall(shared):
    """The hall example, newly opened and divided."""
    if (view := shared.view()).get("division", {}).get("running") or view.get("job"):
        shared.do("abandon")
    shared.do("example", {"file": "hall.csv"})
    shared.divided()
    return shared
