"""The contract between the driver and a backend, and how backends are found."""
