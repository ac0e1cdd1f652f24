"""Models to text, one file per target. Nothing here touches the disk."""
