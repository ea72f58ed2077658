"""Each module has one coroutine, `run`, that serves on the launcher's loop and in a process of its own."""
