"""The addresses of map services, as a user gives them."""

from yarl import URL

from dimasa.formats.parsing import values

_LONGEST = 2000
_TILE_PARTS = ("{z}", "{x}", "{y}")


def is_address(given: object) -> bool:
    """Whether it is meant as one, and not as the name of a file."""
    return isinstance(given, str) and "://" in given


def osrm_address(value: object) -> str:
    url = _web_address(value, "http://127.0.0.1:5000")
    if url.query_string or url.fragment or "table/v1" in url.path:
        raise values.BadValue(f"must be the server's address alone, as in {url.origin()}")
    return str(url).rstrip("/")


def tiles_address(value: object) -> str:
    example = "https://tiles.example.org/{z}/{x}/{y}.png"
    _web_address(value, example)
    if not all(part in str(value) for part in _TILE_PARTS):
        raise values.BadValue(f"must hold {', '.join(_TILE_PARTS)}, as in {example}")
    return str(value)


def origin_of(address: str) -> str:
    """As a content security policy names a server."""
    return str(URL(address).origin())


def _web_address(value: object, example: str) -> URL:
    try:
        url = URL(values.text(value, _LONGEST))
        is_plain = not set(url.raw_host or " ") & set(" ;,'\"{}*")
        if url.scheme in ("http", "https") and is_plain and url.port and not url.user:
            return url
    except ValueError:
        pass
    raise values.BadValue(f"must be an address such as {example}, not {values.describe(value)}")
