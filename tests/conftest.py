from hypothesis import HealthCheck, settings

# Seeded, and with no deadline: a first call compiles.
settings.register_profile(
    "knapcore", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("knapcore")
