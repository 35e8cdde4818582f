"""`python -m metaboloom` is the command, for when its folder is not on the path."""

from ._native import main

main()
