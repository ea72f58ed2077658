"""Launching a whole fleet on this machine: the server, the coordinator and the vehicles."""

from dimasa.fleet.options import FleetError, Transport, Update
from dimasa.fleet.planning import plan_with_fleet

__all__ = ["FleetError", "Transport", "Update", "plan_with_fleet"]
