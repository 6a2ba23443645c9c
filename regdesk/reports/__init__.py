"""Results as text, CSV, JSON, xlsx and PDF."""
