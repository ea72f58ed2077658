"""`--trace`, and `dimasa trace`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from dimasa.cli import options
from dimasa.cli.terminal import AsJson, complain, print_json, say, tell
from dimasa.formats.errors import InputError
from dimasa.formats.files import require_writable, write_text
from dimasa.xmpp.trace.records import OnTrace, Traced, TracedMessage

if TYPE_CHECKING:
    from dimasa.web import AgentsPage


def trace(
    path: Annotated[Path, options.path_argument("FILE", "What --trace has saved.")],
    output: Annotated[
        Path, options.path_option("--output", "-o", metavar="PAGE.html", help="The page to write.")
    ],
    as_json: AsJson = False,
) -> None:
    """Show a saved trace as a sequence diagram, with each agent's states."""
    from dimasa.cli.saving import require_other_file
    from dimasa.routing.wording import counted
    from dimasa.web.agents_page import saved_page
    from dimasa.xmpp.trace.file import read_trace

    require_other_file(output, {"trace": path})
    if output.suffix.lower() not in (".html", ".htm", ""):
        raise InputError(str(output), "a trace is shown as a web page, so the name must end in .html")
    require_writable(output)
    entries = read_trace(path)
    write_text(output, saved_page(path.name, entries))
    messages = sum(isinstance(entry, TracedMessage) for entry in entries)
    if as_json:
        print_json({"page": str(output), "messages": messages})
    else:
        say(f"Saved {counted(messages, 'message')} to {output}")


@contextmanager
def tracing(
    path: Path | None,
    others: Mapping[str, Path | None],
    page: "AgentsPage | None" = None,
    *,
    append: bool = False,
) -> Iterator[OnTrace | None]:
    """Into a file that is none of the `others`, or with `-` onto standard error; and onto a live page."""
    with _destination(path, others, append) as save:
        listeners = [listener for listener in (save, page and page.add) if listener]

        def tell_all(traced: Traced) -> None:
            for listener in listeners:
                listener(traced)

        yield tell_all if listeners else None


@contextmanager
def _destination(
    path: Path | None, others: Mapping[str, Path | None], append: bool
) -> Iterator[OnTrace | None]:
    from dimasa.cli.saving import require_other_file
    from dimasa.xmpp.trace.file import TraceWriter

    if path is None or str(path) == "-":
        yield _print if path else None
        return
    require_other_file(path, others)
    require_writable(path)
    file = path.open("a" if append else "w", encoding="ascii")
    writer = TraceWriter(file)

    def save(traced: Traced) -> None:
        # A full disk must not end the day that is being watched.
        try:
            if not file.closed:
                writer.add(traced)
        except OSError as error:
            complain(f"{path}: cannot be written: {error.strerror}; the trace ends here")
            with suppress(OSError):
                file.close()

    try:
        yield save
    finally:
        with suppress(OSError, ValueError), file:
            writer.flush()


def _print(traced: Traced) -> None:
    if isinstance(traced, TracedMessage):
        when = datetime.fromtimestamp(traced.time).astimezone().time().isoformat("milliseconds")
        sender, receiver = (address.partition("@")[0] for address in (traced.sender, traced.receiver))
        tell(f"{when} {sender} -> {receiver}: {traced.performative} {traced.type}: {traced.summary}")
