import gc
import weakref

from dimasa.interpreter import sweep_if_used


class Connection:
    def __init__(self):
        self.itself = self


def test_old_garbage_is_swept_once_the_process_has_worked(monkeypatch):
    monkeypatch.setattr(gc, "freeze", lambda: None)
    connection = Connection()
    gc.collect()
    closed, connection = weakref.ref(connection), None
    sweep_if_used()
    assert closed(), "an idle process is not swept"
    work = [Connection() for _ in range(2000)]
    sweep_if_used()
    assert work and closed() is None
