"""The polish: from overlapping soft discs to a legal layout."""
