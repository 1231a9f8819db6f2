import pytest
from hypothesis import HealthCheck, settings
from support import NO_REAL_DATA

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=30, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


# What `make quick` leaves out: searches over many studies, real lines, and other programs and processes.
SLOW = (
    "test_cases",
    "test_client_page",
    "test_coded_limits",
    "test_designs",
    "test_docs",
    "test_etcs_planning",
    "test_exhaustive",
    "test_junctions",
    "test_model",
    "test_per_target",
    "test_properties",
    "test_proposal_files",
    "test_proposal_in_browser",
    "test_proposal_workbook",
    "test_reliability",
    "test_revision",
    "test_safe_side",
    "test_side_by_side",
    "test_simulation_confirms",
    "test_sumo",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.stem in SLOW:
            item.add_marker(pytest.mark.slow)


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="allow no skip but for the absent folder of real data")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--fail-on-skip") and NO_REAL_DATA not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"skipped, which is not allowed here: {report.longrepr}"
    return report
