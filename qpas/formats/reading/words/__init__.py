"""What words, units and column names mean, in several languages. Every stage asks this."""
