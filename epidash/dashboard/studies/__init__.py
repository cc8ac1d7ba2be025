"""The Collapse, Stars and Threshold views."""
