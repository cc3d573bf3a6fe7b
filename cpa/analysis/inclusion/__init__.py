"""The solver, and its flow-insensitive use."""
