"""A module for each output, which declares it under the module's name."""
