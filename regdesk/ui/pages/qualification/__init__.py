"""The Tests page: score a qualification test, rehearse one, and follow certification."""

from regdesk.ui.pages.qualification.page import QualificationPage

PAGE = QualificationPage
