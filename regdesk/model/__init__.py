"""The things that regdesk talks about, each declared once: records, resources and settings."""
