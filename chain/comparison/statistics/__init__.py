"""The statistics that the methods share, on plain numbers."""
