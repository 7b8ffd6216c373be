import pytest
from played import invention

from leggio.refine.route import Route


@pytest.fixture(scope="session")
def route(tmp_path_factory):
    return Route.written(invention(tmp_path_factory.mktemp("route"), bars=16))
