"""Files, locks, safe writes, backups, the cache's folders, limits, problems, and running Pandoc."""
