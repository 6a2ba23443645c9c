"""The dialog that describes a resource. The Data, Offers and Tests pages open it."""
