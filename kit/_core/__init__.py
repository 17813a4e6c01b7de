"""The data model that every layer shares. Private."""
