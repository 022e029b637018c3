"""Following `owl:imports` to local files, and to downloads if the user asks."""
