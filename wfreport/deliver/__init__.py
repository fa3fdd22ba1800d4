"""A package on disk: folder, manifest and datasets."""
