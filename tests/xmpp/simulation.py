"""A clock that jumps to the next timer, and a network that misbehaves by a seed."""

import asyncio
import random
import selectors
from concurrent.futures import Executor, Future
from functools import wraps

_HORIZON = 3600


class _JumpingSelector(selectors.SelectSelector):
    now = 0.0

    def select(self, timeout=None):
        assert timeout is not None, "every task waits, and no timer is set"
        self.now += timeout
        assert self.now < _HORIZON, "the simulation does not end"
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self._clock = _JumpingSelector()
        super().__init__(self._clock)

    def time(self):
        return self._clock.now

    def stall(self, seconds):
        """Time passes while nothing runs."""
        self._clock.now += seconds


def simulated(test):
    """Run an async test on a virtual clock, and fail it if any callback raised."""

    @wraps(test)
    def run(*args, **kwargs):
        errors = []
        with asyncio.Runner(loop_factory=VirtualLoop) as runner:
            runner.get_loop().set_exception_handler(lambda _, context: errors.append(context))
            result = runner.run(test(*args, **kwargs))
        assert not errors
        return result

    return run


def now():
    return asyncio.get_running_loop().time()


class TimedExecutor(Executor):
    """Work is done on the loop, after this many virtual seconds."""

    def __init__(self, seconds=0.01):
        self.seconds = seconds

    def submit(self, work, /, *args):
        future = Future()

        def finish():
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work(*args))
                except Exception as failure:
                    future.set_exception(failure)

        asyncio.get_running_loop().call_later(self.seconds, finish)
        return future


class Weather:
    """The `Delays` of a `MemoryNetwork`. Nothing travels to or from an address in `cut_off`."""

    def __init__(self, seed=0, loss=0.0, repeat=0.0, jitter=0.0):
        self.random = random.Random(seed)
        self.loss, self.repeat, self.jitter = loss, repeat, jitter
        self.cut_off = set()
        self.sent = []

    def __call__(self, stanza):
        self.sent.append(stanza)
        if self.cut_off & {stanza.sender, stanza.to} or self.random.random() < self.loss:
            return []
        copies = 1 + (self.random.random() < self.repeat)
        return [0.001 + self.random.random() * self.jitter for _ in range(copies)]

    def types(self):
        return [stanza.metadata.get("type") for stanza in self.sent]


class NarrowLinks:
    """`Delays` for addresses that are so many seconds away, on links that carry 50 kB/s each way."""

    def __init__(self, seconds):
        self.seconds, self.sent, self._busy_until = seconds, [], {}

    def __call__(self, stanza):
        self.sent.append(stanza)
        way = (stanza.sender, stanza.to)
        if not (delay := sum(self.seconds.get(address, 0.0) for address in way)):
            return [0.001]
        self._busy_until[way] = max(now(), self._busy_until.get(way, 0.0)) + stanza.size / 50_000
        return [self._busy_until[way] - now() + delay]
