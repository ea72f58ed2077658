"""Compiles every kernel ahead of its use."""

import asyncio

from dimasa.kernels import Needs, compile_kernels

if __name__ == "__main__":
    asyncio.run(compile_kernels(Needs(gossip=True)))
