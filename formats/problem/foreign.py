"""Other tools' files that are not read. Saying what they are spares the user a list of unknown fields."""

from dimasa.formats.errors import InputError

_KINDS = {
    "jobs": "a VROOM request",
    "shipments": "a VROOM or GraphHopper request",
    "services": "a GraphHopper request",
    "model": "a request for Google's route optimisation",
    "visits": "a Routific request",
    "plan": "a request for HERE's tour planning",
    "features": "GeoJSON",
    "sources": "a table of OSRM, which goes after --osrm",
    "routes": "a plan",
}


def refuse_foreign(document: object, source: str) -> None:
    if isinstance(document, dict) and document.keys().isdisjoint({"customers", "depot"}):
        for mark in (mark for mark in _KINDS if mark in document):
            advice = "give a problem as JSON or as a table, such as `dimasa template` writes"
            raise InputError(source, f"this is {_KINDS[mark]}, which is not read as a problem; {advice}")
