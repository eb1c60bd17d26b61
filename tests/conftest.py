import os

# Test workers run side by side, so threaded linear algebra would only contend.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The installer's tests take minutes in one worker, so they start first."""
    items.sort(key=lambda item: item.path.parts[-2:] != ("windows", "test_installer.py"))
