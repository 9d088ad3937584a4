"""Sentences, tables, charts and the report. They show what `inference` found, and compute no statistic."""
