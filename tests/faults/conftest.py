import pytest


@pytest.fixture(autouse=True)
def faults_strike_tasks(request):
    if not request.node.get_closest_marker("on_driver"):
        request.getfixturevalue("distributed")
