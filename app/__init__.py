"""Fair routes for a cooperative's vehicles, agreed by agents over XMPP.

The names in `__all__` are the public API, and `__init__.pyi` lists them. So are those in the `__all__` of
`fleet` and `strategy`. Everything else in the submodules may change.
"""

import lazy_loader

# Every import of a submodule runs this file, and most need neither numba nor SPADE, which take a second to
# load. So a name is fetched when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
