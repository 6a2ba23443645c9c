"""The dialogs that set sources up, fetch, guide a first audit and show the daily digest."""
