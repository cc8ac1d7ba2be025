"""The Data view: a visitor's own network and waiting times."""
