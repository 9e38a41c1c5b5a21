"""The ideal city of the papers. It reads no map and no feed."""
