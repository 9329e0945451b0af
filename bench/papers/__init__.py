"""Repeat the four papers, and print each published figure beside ours."""
