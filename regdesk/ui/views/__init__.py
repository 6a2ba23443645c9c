"""Views of results that several pages show. Unlike `widgets`, they know about the market."""
