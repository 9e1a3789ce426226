"""Write the paper of a validation.

The modules here collect facts and make tables. Every sentence and caption is in the Jinja
templates of the folder `sentences`. `outline` puts the parts together.
"""

from cfst.reports.paper.outline import (
    background_finding,
    finding,
    qualifications,
    report_tables,
    validation_paper,
)

__all__ = [
    "background_finding",
    "finding",
    "qualifications",
    "report_tables",
    "validation_paper",
]
