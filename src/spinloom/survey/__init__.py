"""How `spinloom init` finds the data in a folder, and drafts their config."""
