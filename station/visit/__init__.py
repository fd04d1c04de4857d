"""What an observer does in a visit: actions, the labels that follow from them, and the ratings still owed."""

from station.visit.missed import MissedRating, missed_ratings
from station.visit.visit import Visit

__all__ = ["MissedRating", "Visit", "missed_ratings"]
