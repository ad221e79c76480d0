from knapcore.testing import BackendConformance


class TestPythonBackend(BackendConformance):
    backend_name = "python"
    long_size = 5_000
