"""`python -m regdesk` is the `regdesk` command."""

from regdesk.cli import main

main()
