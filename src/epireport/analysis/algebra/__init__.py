"""What SymPy can show of any model, within a budget. Each step gives up rather than run long."""
