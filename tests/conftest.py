import os
from pathlib import Path

import pytest


@pytest.fixture
def data():
    if not os.environ.get("MZSTEPS_TEST_DATA"):
        pytest.skip("needs MZSTEPS_TEST_DATA")
    return Path(os.environ["MZSTEPS_TEST_DATA"])
