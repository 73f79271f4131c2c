"""Pictures. Only `figures` imports matplotlib."""
