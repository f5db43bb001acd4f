"""Finding, locking and writing files, whatever they hold."""
