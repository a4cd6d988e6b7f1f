"""The one room that knows every subject: it picks the method and names the case."""
