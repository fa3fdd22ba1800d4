"""A published waterfall figure to its bars. Places are in pixels of the figure's picture, with y running down."""
