"""A relaxation of a vehicle's routes that is quick to search at any size. It answers `Relax`."""
