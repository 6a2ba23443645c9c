"""The Offers page: what may I offer, can I defend it, and would it have cleared?"""

from regdesk.ui.pages.offers.page import OffersPage as PAGE

__all__ = ["PAGE"]
