"""Any model's random counterpart: ensembles of runs among whole people."""
