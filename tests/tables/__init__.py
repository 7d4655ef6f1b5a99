"""Tests of the table reader. Every figure in them is made up."""
