"""A table in plain values, to compare with what a test expects."""

import math


def times(table):
    return table.rows["time"].dt.strftime("%Y-%m-%d %H:%M" if table.dated else "%H:%M").tolist()


def column(table, name="calls"):
    return [None if math.isnan(value) else round(value, 6) for value in table.rows[name]]


def noted(table, *phrases):
    return any(all(phrase in note for phrase in phrases) for note in table.notes)
