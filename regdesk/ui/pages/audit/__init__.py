"""PJM's statement against the shadow settlement."""

from regdesk.ui.pages.audit.page import AuditPage

PAGE = AuditPage
