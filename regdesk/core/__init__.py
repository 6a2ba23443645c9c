"""What every layer uses: arrays, the clock, money, quality flags, errors and parallel work."""
