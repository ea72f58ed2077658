from dataclasses import replace

from dimasa.cli.story import print_status
from dimasa.routing.day.stops import StopKind
from tests.app.web.stand_ins import MORNING


def test_a_break_at_a_customer_is_no_second_visit(capsys):
    vehicle = MORNING.vehicles[0]
    service, end = vehicle.ahead
    resting = replace(
        vehicle, presence="driving", ahead=(service, replace(service, kind=StopKind.BREAK), end)
    )
    print_status(replace(MORNING, vehicles=(resting,)), None)
    printed = capsys.readouterr().out
    assert "north, (break)" in printed
    assert printed.count("north") == 1
