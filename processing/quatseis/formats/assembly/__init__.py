"""From a list of files to stations: their shots, their components, and how those pair up."""
