"""The search: the compiled model, a first plan, improvement and the bound."""
