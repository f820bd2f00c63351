"""Tests on a real screen, with the mouse and the keyboard of the X server: `make window`."""
