import pytest

from tests.support.browser import chromium


@pytest.fixture(scope="module")
def browser():
    """For one module only: Playwright's event loop would upset the asyncio tests that follow."""
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """It must load nothing from elsewhere, and its script must not fail."""
    page, requests, errors = browser.new_page(viewport={"width": 1280, "height": 800}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: "Content Security Policy" in message.text and errors.append(message))
    yield page
    url = page.url
    page.close()
    assert set(requests) <= {url}
    assert not errors
