"""The flow-sensitive stage."""
