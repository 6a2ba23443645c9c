"""What a user asks for: each job loads from the workspace, computes, and returns a result."""
