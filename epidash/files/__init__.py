"""From a user's file to text and tables, for the readers of networks and of timings."""
