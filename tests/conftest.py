import os
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real cities, which is not part of the repository."""
    folder = Path(os.environ.get("EVACGIS_TEST_DATA", CHECKOUT.parent / "shared" / "data"))
    if not folder.is_dir():
        reason = "real city data not found: put it in ../shared/data or set EVACGIS_TEST_DATA"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Keep the tests out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EVACGIS_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("EVACGIS_DATA", raising=False)
        yield
