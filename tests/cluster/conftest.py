from collections import Counter
from contextlib import closing

import pytest

from ruinlab._cli import main
from ruinlab.cluster.accounts import Accounts
from support.processes import PATIENCE, Processes


@pytest.fixture
def processes(tmp_path):
    with closing(Processes(tmp_path)) as started:
        yield started


@pytest.fixture
def simulated(monkeypatch):
    """Paths by cell."""
    paths, record = Counter(), Accounts.record

    def count(accounts, piece, nodes):
        paths.update(dict.fromkeys(piece.spec.cells, sum(span.paths for span in nodes)))
        record(accounts, piece, nodes)

    monkeypatch.setattr(Accounts, "record", count)
    return paths


@pytest.fixture
def status(capsys):
    def command(*words, code=0):
        assert main(["status", "run.db", *words]) == code
        return " ".join("".join(capsys.readouterr()).split())

    return command


@pytest.fixture(scope="package")
def client(tmp_path_factory):
    """A scheduler and two worker processes, which tests leave as they found them."""
    from distributed import Client

    with closing(Processes(tmp_path_factory.mktemp("cluster"))) as started:
        address = started.scheduler().address
        for _ in range(2):
            started.worker(address)
        with Client(address, set_as_default=False, timeout=PATIENCE) as connected:
            connected.wait_for_workers(2, timeout=PATIENCE)
            yield connected
