"""Laid-out pages as PDF, RTF, images and flowables."""
