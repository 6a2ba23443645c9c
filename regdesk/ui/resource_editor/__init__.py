"""The editor of resource settings. The Data, Offers and Tests pages open it."""
