"""Whether a vehicle has the tools that a job needs."""

import unicodedata
from collections.abc import Iterable


def tool_key(tool: str) -> str:
    """An order is typed by the dispatcher, who cannot see how a member has spelt its tools."""
    return unicodedata.normalize("NFKC", tool).casefold().strip(" .")


def lacking_tools(needs: Iterable[str], tools: Iterable[str]) -> list[str]:
    return sorted(need for need in needs if tool_key(need) not in map(tool_key, tools))
