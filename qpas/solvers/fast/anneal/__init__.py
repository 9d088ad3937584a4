"""The anneal: a layout is melted and cooled like a liquid, alone or as a population of sixteen."""
