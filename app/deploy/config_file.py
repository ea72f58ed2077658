"""What the configurations share: a version, a role, and for an agent its login."""

import re
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from ipaddress import ip_address
from pathlib import Path

from dimasa.formats.errors import Fault, Faults
from dimasa.formats.files import read_bytes
from dimasa.formats.parsing import values
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.parsing.times import Times
from dimasa.formats.parsing.toml_text import parse_toml, toml_lines
from dimasa.formats.problem.geography import AXES, Frame
from dimasa.formats.problem.working_day import clock_fields, stated_clock
from dimasa.xmpp.transport.accounts import Endpoint, Login

CONFIG_VERSION = 1

_LABEL = r"[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?"
_DOMAIN = re.compile(rf"(?![0-9.]+$){_LABEL}(\.{_LABEL})*")
_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----[A-Za-z0-9+/=\s]+-----END CERTIFICATE-----")
_USER = re.compile(r"[a-z0-9_.+-]+")


@contextmanager
def config_record(path: Path, role: str) -> Iterator[ObjectReader]:
    """On leaving, raises an `InputError` with every fault that the block found, and every unknown key."""
    faults = Faults(str(path))
    record = ObjectReader.top(parse_toml(read_bytes(path), str(path)), faults, CONFIG_VERSION)
    if (found := record.optional("role", values.name, None)) != role:
        cause = f'is "{found}"' if found else "is missing"
        faults.stop(Fault(f"{cause}, but this command needs the {role}'s configuration", ("role",)))
    yield record
    record.refuse_unknown()
    faults.raise_if_any()


def role_of(path: Path) -> object:
    """As the file has it, unjudged."""
    document = parse_toml(read_bytes(path), str(path))
    return document.get("role") if isinstance(document, dict) else None


def heading(role: str) -> str:
    return toml_lines({"version": CONFIG_VERSION, "role": role})


def read_login(config: ObjectReader) -> Login:
    with config.section("login") as record:
        return Login(
            record.required("address", address, ""),
            record.required("password", values.name, ""),
            Endpoint(
                record.required("host", host, ""),
                record.required("port", port, 0),
                record.optional("authority", authority, None),
            ),
        )


def login_text(login: Login) -> str:
    endpoint = login.endpoint
    account = {"address": login.address, "password": login.password}
    fields = {**account, "host": endpoint.host, "port": endpoint.port}
    trusted = f'authority = """\n{endpoint.authority}"""' if endpoint.authority else '# authority = """..."""'
    return f"""[login]
{toml_lines(fields)}
# The server's certificate must be signed by this authority. Without the key, the system's are trusted.
{trusted}"""


def read_frame(config: ObjectReader) -> Frame:
    with config.section("map") as record:
        return Frame(
            record.optional("coordinates", _axes, None),
            record.optional("rows", values.whole_number, None),
            record.optional("has_distances", values.flag, False),
            Times(stated_clock(record), record.optional("has_durations", values.flag, False)),
        )


def frame_text(frame: Frame) -> str:
    fields = {"coordinates": frame.axes, "rows": frame.rows, "has_distances": frame.has_distances or None}
    times = {"has_durations": frame.times.has_durations or None, **clock_fields(frame.times.clock)}
    return f"# How the fleet's problem gives places and times.\n[map]\n{toml_lines(fields | times)}"


def beside(config: Path) -> Callable[[object], Path]:
    """Paths are relative to the file that names them, so that a folder can be moved to another host."""

    def parse(value: object) -> Path:
        if not isinstance(value, str) or not value or "\0" in value:
            raise values.BadValue(f"must be a path, not {values.describe(value)}")
        return config.parent / value

    return parse


def port(value: object) -> int:
    return values.whole_number(values.number(value, 1, 65535))


def domain(value: object) -> str:
    name = values.name(value).lower()
    if not _DOMAIN.fullmatch(name):
        raise values.BadValue(f"must be a domain name, not {values.describe(value)}")
    return name


def ip(value: object) -> str:
    try:
        # Whatever follows a % is a zone, in which any character is allowed.
        return str(ip_address(values.name(value).replace("%", " ")))
    except ValueError:
        raise values.BadValue(f"must be an IP address, not {values.describe(value)}") from None


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def host(value: object) -> str:
    for parse in (ip, domain):
        with suppress(values.BadValue):
            return parse(value)
    raise values.BadValue(f"must be an IP address or a host name, not {values.describe(value)}")


def address(value: object) -> str:
    user, _, server = (whole := values.name(value).lower()).partition("@")
    if not (_USER.fullmatch(user) and _DOMAIN.fullmatch(server)):
        raise values.BadValue(f"must be an XMPP address, as user@domain, not {values.describe(value)}")
    return whole


def authority(value: object) -> str:
    if isinstance(value, str):
        pem = "".join(f"{certificate}\n" for certificate in _CERTIFICATE.findall(value))
        with suppress(ssl.SSLError, ValueError, TypeError):
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=pem)
            return pem
    raise values.BadValue("must be a whole certificate in PEM, from its BEGIN line to its END line")


def _axes(value: object) -> tuple[str, ...]:
    if (axes := values.names(value, 2)) not in AXES:
        raise values.BadValue('must be ["x", "y"] or ["lat", "lon"]')
    return axes
