"""What the coordinator sends a vehicle that joins a planning: the call, and the attachments that it names.

A territory can take megabytes, and its matrices far more. They are encoded once, and go only to a vehicle
that asks for them.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from dimasa.formats.codec import encode
from dimasa.routing.added_rows import AddedRow
from dimasa.routing.day.stops import Origin
from dimasa.routing.model import Territory
from dimasa.routing.tariff import Costing
from dimasa.xmpp.protocol import features
from dimasa.xmpp.protocol.envelope import Encoded, pack
from dimasa.xmpp.protocol.messages import Attached, Call, Digests, Matrices


class Attachment(NamedTuple):
    digest: str
    content: Encoded

    @classmethod
    def of(cls, content: Attached) -> "Attachment":
        encoded = pack(content)
        return cls(hashlib.sha256(encoded.text.encode()).hexdigest(), encoded)


def matrices_of(territory: Territory) -> Attachment | None:
    """It serves every planning of a day, since rows that are added travel apart."""
    if territory.distances is None and territory.durations is None:
        return None
    return Attachment.of(Matrices(territory.distances, territory.durations))


class Calls:
    """`origins` and `costings` are by address. Make it off the loop.

    There are no origins if the plan will not be driven, and no costings without a tariff. A vehicle that
    knows no pairs gets the calls `without_pairs`, if there are any.
    """

    def __init__(
        self,
        territory: Territory,
        matrices: Attachment | None,
        origins: Mapping[str, Origin] | None = None,
        rows: Sequence[AddedRow] = (),
        costings: Mapping[str, Costing] | None = None,
    ) -> None:
        self.without_pairs: Calls | None = None
        self._territory = territory
        self._origins = origins or {}
        self._costings = costings or {}
        self._needed = features.needed_for_territory(territory) | ({features.TARIFF} if costings else set())
        self._without_matrices = replace(territory, distances=None, durations=None, added=(), estimated=())
        rest = Attachment.of(self._without_matrices)
        added = dict(map(Attachment.of, rows))
        self._digests = Digests(rest.digest, matrices.digest if matrices else None, tuple(added))
        self.attachments = dict([rest, matrices] if matrices else [rest]) | added

    def suited_to(self, declared: frozenset[str]) -> "Calls":
        return self.without_pairs if self.without_pairs and features.PAIRS not in declared else self

    def upgrade_notice(self, address: str, declared: frozenset[str]) -> str | None:
        origin = self._origins.get(address, Origin())
        return features.upgrade_notice(self._needed | features.needed_for_origin(origin), declared)

    def call(self, address: str, declared: frozenset[str]) -> Encoded:
        origin, costing = self._origins.get(address), self._costings.get(address)
        call = Call(None, origin, self._digests, costing, declared & {features.PACKED})
        if features.ATTACHMENTS in declared:
            return pack(call, packed=bool(call.features))
        rest = (encode(origin) if origin else "null") + (f',"costing":{encode(costing)}' if costing else "")
        rest += f',"features":["{features.PACKED}"]' if call.features else ""
        return pack(call)._replace(text=f'{{"territory":{self._whole_territory},"origin":{rest}}}')

    def attachment(self, digest: str, declared: frozenset[str]) -> Encoded:
        """Matrices are deflated in any case, and gain little by packing."""
        is_packed = digest == self._digests.territory and features.PACKED in declared
        return self._packed_territory if is_packed else self.attachments[digest]

    @cached_property
    def _packed_territory(self) -> Encoded:
        return pack(self._without_matrices, packed=True)

    @cached_property
    def _whole_territory(self) -> str:
        return encode(self._territory)
