"""regdesk: offers, scores, shadow settlement and audits for PJM's Regulation Market."""

__version__ = "1.3.0"
