import json
import signal
from dataclasses import dataclass

import pytest

import pvspice
from pvspice.cli import main
from tests.support.modules import KC200GT

pytest.register_assert_rewrite("tests.web.random_user")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True, scope="session")
def own_data_folder(tmp_path_factory):
    """A catalogue that the developer keeps must not reach the tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PVSPICE_HOME", str(tmp_path_factory.mktemp("data")))
        yield


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)
    yield lambda *words: Outcome(main([str(word) for word in words]), *capsys.readouterr())
    signal.signal(signal.SIGTERM, handler)


@pytest.fixture(scope="session")
def model():
    return pvspice.extract(KC200GT)
