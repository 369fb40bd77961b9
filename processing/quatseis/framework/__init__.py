"""How a method is declared: its kind, parameters, further inputs and wrappers, and the registry."""
