import pytest

from tests.clients.generation import generate_client
from tests.release.released import DOCUMENT_PATH, ReleasedClient


@pytest.fixture(scope="session")
def generated(tmp_path_factory):
    return generate_client(DOCUMENT_PATH, tmp_path_factory.mktemp("released-client") / "released_client")


@pytest.fixture(scope="session")
def released(generated, base_url):
    with generated.Client(base_url, httpx_args={"trust_env": False}) as connection:
        yield ReleasedClient(generated, connection)
