"""What is asked of a solution. Each answer comes with its own notes."""
