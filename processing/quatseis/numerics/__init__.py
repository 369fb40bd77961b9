"""The transforms, patches, measures and kernel tools that features share."""
