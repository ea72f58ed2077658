"""A result as GeoJSON (RFC 7946): a line for each route, and a point for the depot and for each stop."""

from collections.abc import Iterator, Mapping

from dimasa.formats.results.scales import colour
from dimasa.formats.results.view import Half, ResultView
from dimasa.routing.clock_face import shown_time
from dimasa.routing.model import Place

_Feature = dict[str, object]


def geojson_document(view: ResultView) -> dict[str, object]:
    depot = view.problem.territory.depot
    features = [_feature("Point", position(depot), {"kind": "depot"}), *_routes(view)]
    for entry in view.plan.unserved:
        facts = {"kind": "unserved", "mandatory": entry.mandatory, "reason": entry.reason}
        if view.awaits_pickup(customer := view.customers[entry.customer]):
            features.append(
                _customer(view.half(customer, at_pickup=True), facts | {"kind": "unserved pickup"})
            )
        features.append(_customer(view.half(customer), facts))
    for goods in view.stranded:
        facts = {"kind": "stranded", "customer": goods.customer, "vehicle": goods.vehicle}
        features.append(_feature("Point", position(goods.place) if goods.place else None, facts))
    # By the specification of 2008, a null system tells readers that x and y are not degrees.
    system = {"crs": None} if depot.lat is None else {}
    return {"type": "FeatureCollection", **system, "features": features}


def position(place: Place) -> list[float] | None:
    if place.lat is not None and place.lon is not None:
        return [place.lon, place.lat]
    return None if place.x is None or place.y is None else [place.x, place.y]


def _routes(view: ResultView) -> Iterator[_Feature]:
    def shown(time: float) -> str | float:
        return shown_time(time, view.clock) if view.clock else time

    for index, schedule in enumerate(view.schedules):
        route = schedule.route
        line = [point for place in view.ways.line(schedule.places) if (point := position(place))]
        facts = {
            "kind": "route",
            "vehicle": route.vehicle,
            "profit": route.profit,
            "distance": schedule.distance,
            "broken": route.broken,
            "stroke": colour(index),
        }
        yield _feature("LineString", line if len(line) > 1 else None, facts)
        for stop in schedule.stops:
            if stop.customer and stop.number:
                service = {"kind": stop.kind.value, "vehicle": route.vehicle, "stop": stop.number}
                times = {"starts": shown(stop.start), "ends": shown(stop.ends)}
                yield _customer(view.half_at(stop), {**service, **times, "marker-color": colour(index)})


def _customer(half: Half, facts: Mapping[str, object]) -> _Feature:
    properties = {"customer": half.customer.id, "revenue": half.customer.revenue, **facts}
    if half.at_pickup:
        properties["marker-symbol"] = "triangle"
    if half.details:
        properties["details"] = dict(half.details)
    return _feature("Point", position(half.customer.place), properties)


def _feature(kind: str, coordinates: object | None, properties: Mapping[str, object]) -> _Feature:
    geometry = None if coordinates is None else {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
