"""The seven tables and seven figures of the seed paper (He et al., 2016)."""
