"""Reads users' files as people, Windows and spreadsheets save them."""

from ai_economist_env.reading.tables import Table, read_table
from ai_economist_env.reading.text import read_text
from ai_economist_env.reading.yaml_files import dump_yaml, parse_yaml, read_yaml

__all__ = ["Table", "dump_yaml", "parse_yaml", "read_table", "read_text", "read_yaml"]
