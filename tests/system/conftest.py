import pytest

from tests.support.browser import explorer


@pytest.fixture
def page(api, tmp_path, request):
    """The explorer in a browser. Its last view goes to build/screenshots."""
    with explorer(api, tmp_path) as opened:
        yield opened
        opened.photograph(request.node.name)
        # Refused requests are logged too, and are not the page's fault.
        assert [each for each in opened.get_log("browser") if each["source"] != "network"] == []
