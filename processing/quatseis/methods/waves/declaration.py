"""The methods that propagate waves."""

MENU_POSITION, METHODS = 190, ()
