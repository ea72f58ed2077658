"""What a day under a tariff earns a member at its own costs. The figure stays on its host."""

from dimasa.routing.model import Vehicle
from dimasa.routing.vehicle.rules.building import cost_of
from dimasa.xmpp.protocol.day_messages import Itinerary


def own_profit(vehicle: Vehicle, itinerary: Itinerary | None) -> float | None:
    """None without a tariff, and while the day's distance is not known."""
    if itinerary is None or (work := itinerary.work) is None:
        return None
    return work.revenue - cost_of(vehicle, work.distance, work.duration) if work.sets_out else 0.0
