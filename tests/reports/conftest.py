import json
import re
from itertools import count

import pytest

import cakecut


@pytest.fixture
def logged(tmp_path):
    """Runs some agents, and returns the result and its log."""
    numbers = count()

    def run(agents, **options):
        log = tmp_path / f"run-{next(numbers)}.jsonl"
        return cakecut.run(agents, log=log, **options), log

    return run


@pytest.fixture
def report(tmp_path):
    """Writes a report, and returns its path."""
    numbers = count()

    def write(result, **known):
        path = tmp_path / f"report-{next(numbers)}.html"
        cakecut.write_report(result, path, **known)
        return path

    return write


@pytest.fixture
def embedded():
    """Reads the data that a report's scripts are given."""
    return lambda path: json.loads(re.search('id="data">(.*?)</script>', path.read_text("utf-8"))[1])


@pytest.fixture
def browse(chromium):
    """Opens a file. The test fails if the page writes to the console, throws, or asks for anything else."""
    pages, complaints = [], []

    def open_page(path, width=1280, **options):
        page = chromium.new_page(viewport={"width": width, "height": 800}, **options)
        pages.append(page)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert complaints == []
