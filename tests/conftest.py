import shutil

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture
def awkward_names():
    return [
        "<b>",
        "</script><i id=made>",
        '"><i id=made>',
        "=1+1",
        "[red]",
        "$x$",
        r"$\nonsense{$",
        "{{ 7 * 7 }}",
        "<!-- &amp; -->",
        "two\nlines",
        "\x1b[31m\x07",
        "\u202eright to left",
        "漢字",
    ]


@pytest.fixture(scope="module")
def chromium():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        pytest.skip("there is no Chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    from served import CHROMIUM_FLAGS

    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()
