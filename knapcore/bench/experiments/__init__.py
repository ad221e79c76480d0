"""The presets of `knapcore bench`, a file each. `knapcore.bench.presets` says what one holds."""
