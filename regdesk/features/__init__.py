"""What a user asks for. Each feature holds its jobs, its result and its report, and no Qt."""
