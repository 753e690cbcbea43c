"""Fits that tests of evidence, reports and the command line share, since they test none of them.

A module asks with ``pytestmark = pytest.mark.usefixtures("shared_fits")``. Its comparisons then
take any fit that this process has made from equal arguments, and measure the populations on display
with fewer trials. A test that patches anything gets its own fits, as it may be watching for them.
"""

import pytest

_MADE = {}
_DISPLAY_TRIALS = 500
_RUNNING = pytest.StashKey[pytest.Item]()


def _sharing(function, is_wanted):
    from popcode.study.sweep._fingerprint import fingerprint

    def shared(*arguments):
        try:
            key = function.__name__, fingerprint(arguments)
        except ValueError:  # they hold code that cannot be compared
            return function(*arguments)
        if not is_wanted():
            return function(*arguments)
        if key not in _MADE:
            _MADE[key] = function(*arguments)
        return _MADE[key]

    return shared


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    item.config.stash[_RUNNING] = item


@pytest.fixture(scope="module")
def shared_fits(pytestconfig):
    from popcode.study.compare import _request, _tables, _weigh

    def is_wanted():
        return "monkeypatch" not in pytestconfig.stash[_RUNNING].fixturenames

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_tables, "_TRIALS", _DISPLAY_TRIALS)
        for module, name in [
            (_request, "evaluate"),
            (_weigh, "evaluate"),
            (_weigh, "fit_families"),
        ]:
            patch.setattr(module, name, _sharing(getattr(module, name), is_wanted))
        yield
