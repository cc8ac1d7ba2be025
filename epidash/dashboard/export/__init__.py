"""Results out: `cards` saves one plot, `page` a whole view, and `menu` puts the scenario in the header."""
