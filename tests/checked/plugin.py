"""`pytest --checked`: the tests marked `checked`, run under the instruments."""

import importlib
import pkgutil

import pytest

import certcut
from tests.checked import instruments


class CheckedPass:
    def __init__(self, config):
        self.config, self.ran, self.idle = config, set(), []
        instruments.install()

    def pytest_collection_modifyitems(self, items):
        items[:] = [item for item in items if item.get_closest_marker("checked")]

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node):
        self.ran.update(getattr(node, "workeroutput", {}).get("kernels", ()))

    def pytest_sessionfinish(self, session):
        self.ran.update(name for name, ran in instruments.kernels().items() if ran)
        if hasattr(self.config, "workeroutput"):
            self.config.workeroutput["kernels"] = sorted(self.ran)
        elif self.config.getoption("every_kernel"):
            self.idle = sorted(_package_kernels() - self.ran)
            if self.idle and not session.exitstatus:
                session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter):
        if self.idle:
            terminalreporter.section("FAILED: no test marked `checked` ran these kernels", red=True)
            terminalreporter.line("\n".join(self.idle))


def _package_kernels():
    for module in pkgutil.walk_packages(certcut.__path__, "certcut."):
        if module.name != "certcut.__main__":
            importlib.import_module(module.name)
    return {name for name in instruments.kernels() if name.startswith("certcut.")}
