"""The second route for the fits: predictions, optimum, intervals and growth, found again."""
