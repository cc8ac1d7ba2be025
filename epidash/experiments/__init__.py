"""The studies (collapse, stars, threshold), and the machinery that runs them and stores their results."""
