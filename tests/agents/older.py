"""Makes one vehicle's agent pass for that of an older release."""

from dimasa.behaviours.vehicle import phase1
from dimasa.xmpp.protocol.features import OUR_FEATURES


def join_without(monkeypatch, address, feature):
    join = phase1.VehiclePhase1._join

    async def join_as_older(machine):
        older = machine._link.wire.address == address
        monkeypatch.setattr(phase1, "OUR_FEATURES", OUR_FEATURES - {feature if older else ""})
        return await join(machine)

    monkeypatch.setattr(phase1.VehiclePhase1, "_join", join_as_older)
