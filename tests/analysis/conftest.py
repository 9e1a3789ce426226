import pytest


@pytest.fixture(scope="module")
def without_calibration_paper():
    """Let `calibrate` write only its results and fitted files, since the paper takes longest."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cfst.reports.calibration_report.calibration_paper", lambda *_, **__: None)
        patch.setattr("cfst.reports.calibration_report.document_files", lambda _: {})
        yield
