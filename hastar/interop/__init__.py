"""hastar in other people's tools. Each module imports its tool, so import only those you have."""
