"""Why a resource missed its signal: a plant model, its fit, and what mending a fault wins."""
