"""PJM's rules and the user's settings, as the Rules page and `regdesk rules` show them."""
