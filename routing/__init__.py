"""The model and the search. Nothing here does I/O or knows of asyncio or SPADE."""
