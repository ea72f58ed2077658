import pytest

from dimasa.cli.pages import watchable_speed
from dimasa.routing.model import Territory, Window
from tests.app.commands import run
from tests.app.web.stand_ins import DEPOT, EAST, NORTH


@pytest.mark.parametrize(
    ("territory", "speed"),
    [
        (Territory(DEPOT, (NORTH,), Window(420, 960)), 3),
        (Territory(DEPOT, (NORTH, EAST)), 0.5),
        (Territory(DEPOT, (EAST,)), 1),
    ],
    ids=["by the depot's hours", "by the last window", "with neither"],
)
def test_a_watched_day_lasts_about_three_minutes(territory, speed):
    assert watchable_speed(territory) == speed


def test_a_bad_address_is_bad_input(sample):
    result = run("run", sample, "--web-address", "http://nowhere")
    assert result.returncode == 2
    assert "--web-address: must be HOST, PORT or HOST:PORT" in result.stderr
