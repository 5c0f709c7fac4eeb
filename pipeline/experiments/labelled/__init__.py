"""Scores a frozen mind on a recording that its user has labelled. No label reaches the mind."""
