"""slixmpp's client, held to TLS and to its own account. No other module uses slixmpp's private names.

A stock client takes STARTTLS only if it is offered, logs in anonymously if that is all there is, accepts any
address that it is bound to, and on `see-other-host` verifies the certificate for whatever name it is given.
"""

import asyncio
import logging
import ssl
from collections.abc import Callable
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

from slixmpp import ClientXMPP

from dimasa.xmpp.transport.accounts import Login, is_visitor
from dimasa.xmpp.transport.stanza_xml import MESSAGE, PRESENCE
from dimasa.xmpp.transport.wire import DisplacedError, OutageError, RefusedError, TlsError, WireError

_RESOURCE = "dimasa"
"""The same for every agent, so that the server ends an account's older session and only one agent answers."""

_KEEPALIVE_SECONDS = 20
_TLS = "urn:ietf:params:xml:ns:xmpp-tls"
_STARTTLS = f"<starttls xmlns='{_TLS}'/>"
_PROCEED = f"{{{_TLS}}}proceed"
_FEATURES = "{http://etherx.jabber.org/streams}features"
_STREAM_ERROR = "{http://etherx.jabber.org/streams}error"
_MECHANISMS = "{urn:ietf:params:xml:ns:xmpp-sasl}mechanisms"
_SASL_FAILURE = "{urn:ietf:params:xml:ns:xmpp-sasl}failure"
_LASTING_CONDITIONS = ("host-unknown", "host-gone", "unsupported-version", "unsupported-encoding")
"""The stream errors of RFC 6120, section 4.9.3, that the next login would meet again."""

_MAX_EXPLANATION_LENGTH = 200
_log = logging.getLogger(__name__)


class TlsClient(ClientXMPP):  # type: ignore[misc]
    """`on_element` gets the session's messages and presences.

    `outcomes` gets None when a session begins, and an error when the connection is of no more use.
    """

    def __init__(self, login: Login, on_element: Callable[[Element], None]) -> None:
        super().__init__(
            login.address if is_visitor(login.address) else f"{login.address}/{_RESOURCE}",
            login.password,
            # Only mechanisms that rank above `min_mech` are used.
            plugin_config={
                "feature_mechanisms": {"min_mech": "ANONYMOUS", "security_callback": self._sasl_security}
            },
            ssl_context=_tls_context(login.endpoint.authority),
        )
        self.enable_direct_tls = False
        self.whitespace_keepalive_interval = _KEEPALIVE_SECONDS
        # By default slixmpp shows its presence to anybody who asks.
        self.auto_authorize = None
        self.auto_subscribe = False
        self.server_label = f"the XMPP server at {login.endpoint.host}:{login.endpoint.port}"
        self.outcomes: asyncio.Queue[WireError | None] = asyncio.Queue()
        self._login = login
        self._on_element = on_element
        self._next_in_clear: str | None = None
        self._has_own_address = False
        self._refusal = ""
        for event, handler in {
            "connection_failed": lambda _: self._report(OutageError(f"cannot reach {self.server_label}")),
            "legacy_protocol": lambda _: self._report_no_tls("offers no STARTTLS"),
            "ssl_invalid_chain": self._on_lost,
            "failed_all_auth": self._on_login_refused,
            "session_bind": self._on_bound,
            "session_start": lambda _: self._report(None),
            "disconnected": self._on_lost,
        }.items():
            self.add_event_handler(event, handler)

    def begin_login(self) -> None:
        self.outcomes = asyncio.Queue()
        self._next_in_clear, self._has_own_address, self._refusal = _FEATURES, False, ""
        self.plugin["feature_mechanisms"].attempted_mechs.clear()
        self.connect(self._login.endpoint.host, self._login.endpoint.port)

    async def drop_connection(self) -> None:
        self.cancel_connection_attempt()
        if self.transport and not self.transport.is_closing():
            self.transport.abort()
        # An abort takes effect in steps: one turn of the loop for the socket, one for TLS, one for slixmpp.
        for _ in range(3):
            await asyncio.sleep(0)

    async def close(self) -> None:
        await self.drop_connection()
        # slixmpp ends its sending task only when the client is collected.
        if sending := self._run_out_filters:
            sending.cancel()
            await asyncio.wait([sending])

    def send_raw(self, data: str) -> None:
        """Every write passes here, keepalives too."""
        if self._is_verified() or (self.transport and data in (self.stream_header, _STARTTLS)):
            super().send_raw(data)

    def disconnect(self, *_: Any, **__: Any) -> bool:
        """slixmpp gives up. Its own method would abort whichever connection there is two seconds later."""
        self._on_lost(None)
        # A false value would let the negotiation go on to the next feature.
        return True

    def _is_verified(self) -> bool:
        """slixmpp has a TLS object only after the handshake, which checks the certificate for our domain."""
        return isinstance(self.socket, ssl.SSLObject)

    def _spawn_event(self, element: Element) -> None:
        """Every element that arrives passes here."""
        if element.tag == _STREAM_ERROR:
            self._on_stream_error(element)
        elif not self._is_verified():
            self._start_tls(element)
        elif element.tag in (MESSAGE, PRESENCE):
            if self._has_own_address:
                self._on_element(element)
                # SPADE follows presence through slixmpp's handlers, which would cost a message too much.
                if element.tag == PRESENCE:
                    super()._spawn_event(element)
        elif element.tag == _FEATURES and not self.authenticated:
            self._authenticate(element)
        elif element.tag == _SASL_FAILURE:
            self._on_sasl_failure(element)
        else:
            super()._spawn_event(element)

    def _start_tls(self, element: Element) -> None:
        """In clear, the server may offer STARTTLS and then agree to it. Anything else ends the attempt."""
        expected, self._next_in_clear = self._next_in_clear, None
        if element.tag == expected == _FEATURES and element.find(f"{{{_TLS}}}starttls") is not None:
            self._next_in_clear = _PROCEED
            self.send_raw(_STARTTLS)
        elif element.tag == expected == _PROCEED:
            super()._spawn_event(element)
        else:
            self._report_no_tls("offers no STARTTLS" if expected == _FEATURES else "did not start TLS")

    def _authenticate(self, features: Element) -> None:
        """slixmpp would try a -PLUS mechanism even on TLS 1.3, for which Python has no channel binding."""
        if (offered := features.find(_MECHANISMS)) is None:
            self._on_login_refused(None)
            return
        if self.socket.version() == "TLSv1.3":
            offered[:] = [mechanism for mechanism in offered if not (mechanism.text or "").endswith("-PLUS")]
        super()._spawn_event(features)

    def _sasl_security(self, names: set[str]) -> dict[str, object]:
        """Offered no -PLUS, slixmpp would say that it can bind the channel, and ejabberd 24.12 refuse it."""
        return {**self.plugin["feature_mechanisms"]._default_security(names), "binding_proposed": True}

    def _on_stream_error(self, error: Element) -> None:
        condition, explanation = _read_error(error)
        closed = f"{self.server_label} closed the connection ({explanation})"
        # Coming back would end the newer login in turn, for ever.
        if condition == "conflict" and self._is_verified():
            self._report(DisplacedError(f"{self._login.address} has logged in somewhere else"))
        elif condition in _LASTING_CONDITIONS:
            # In clear, anybody on the path could have said it.
            self._report(RefusedError(closed) if self._is_verified() else TlsError(closed))
        else:
            self._report(OutageError(closed))

    def _on_sasl_failure(self, failure: Element) -> None:
        condition, explanation = _read_error(failure)
        if condition == "temporary-auth-failure":
            self._report(OutageError(f"{self.server_label} cannot check logins now ({explanation})"))
            return
        if condition == "not-authorized":
            # This is the usual refusal, and slixmpp may yet get in with another mechanism.
            _log.info("%s says %s", self.server_label, explanation)
        else:
            self._refusal = f" ({explanation})"
        super()._spawn_event(failure)

    def _on_login_refused(self, _: object) -> None:
        if self.plugin["feature_mechanisms"].attempted_mechs:
            cause = f"refused the login of {self._login.address}{self._refusal}"
        else:
            cause = "offers no login with a password"
        self._report(RefusedError(f"{self.server_label} {cause}"))

    def _on_bound(self, jid: Any) -> None:
        self._has_own_address = jid.bare == self.requested_jid.bare
        if not self._has_own_address:
            self._report(WireError(f"{self.server_label} did not bind the session to {self._login.address}"))

    def _on_lost(self, cause: object) -> None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            self._report(TlsError(f"the certificate of {self.server_label} is not trusted"))
        elif isinstance(cause, ssl.SSLError) and not self.authenticated:
            self._report_no_tls("failed the TLS handshake")
        else:
            self._report(OutageError(f"{self.server_label} closed the connection"))

    def _report_no_tls(self, cause: str) -> None:
        self._report(TlsError(f"{self.server_label} {cause}, and agents log in only over TLS"))

    def _report(self, outcome: WireError | None) -> None:
        self.outcomes.put_nowait(outcome)


def _read_error(error: Element) -> tuple[str, str]:
    """The condition of a stream error or a SASL failure, and a short line that adds the server's text."""
    children = {child.tag.rpartition("}")[2]: child.text or "" for child in error}
    text = " ".join(children.pop("text", "").split())
    condition = next(iter(children), "no reason given")
    return condition, (f"{condition}: {text}" if text else condition)[:_MAX_EXPLANATION_LENGTH]


@lru_cache(maxsize=4)
def _tls_context(authority: str | None) -> ssl.SSLContext:
    return ssl.create_default_context(cadata=authority)
