"""Tables, text, CSV, JSON, xlsx, PDF and chart helpers. Nothing here knows a feature."""
