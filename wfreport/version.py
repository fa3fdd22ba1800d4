"""The one version string."""

__version__ = "1.1.0"
