from contextlib import ExitStack
from itertools import count

import pytest

from steadyspeed.ledger import Ledger
from steadyspeed.settings.load import load_config
from tests.reports.logbook import Logbook
from tests.support.process import write_config


@pytest.fixture
def open_book(tmp_path):
    numbers = count()
    with ExitStack() as stack:

        def opened(extra="", ship=""):
            folder = tmp_path / f"ship-{next(numbers)}"
            folder.mkdir()
            path = write_config(folder, extra, ship=ship)
            ledger = stack.enter_context(Ledger.open(load_config(path)))
            ledger.store.db.execute("PRAGMA synchronous = OFF")
            book = Logbook(ledger)
            book.path = path
            return book

        yield opened


@pytest.fixture
def book(open_book):
    return open_book()


@pytest.fixture(autouse=True)
def no_swallowed_failure(caplog):
    """The ledger logs a report that fails, and carries on."""
    yield
    assert [record.exc_text for record in caplog.get_records("call") if record.exc_info] == []
