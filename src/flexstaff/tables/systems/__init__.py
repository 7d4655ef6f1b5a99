"""One small piece for each phone or planning system whose layout needs more than the names in names.toml."""
