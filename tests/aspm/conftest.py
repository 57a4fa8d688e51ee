import pytest
from support.aspm import SMALL

from fleetenv.assessment.aspm.inputs import read_inputs
from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.assessment.aspm.setup import set_up


@pytest.fixture(scope="session")
def model():
    """Tables and settings as a model that is ready to fit."""

    def ready(tables, **settings):
        return set_up(read_inputs(**tables), AspmOptions.checked(SMALL | settings))

    return ready
