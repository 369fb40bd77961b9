"""What a view needs computed: its panels, its layers and its horizon maps. Nothing here draws."""
