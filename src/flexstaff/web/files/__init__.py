"""The folder that the page works in, and the instance files in it."""
