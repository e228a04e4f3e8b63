"""Full records of episodes: play one, save it, read it as tables, replay it."""

from ai_economist_env.records.files import load_record, save_record
from ai_economist_env.records.playing import record_episode, replay
from ai_economist_env.records.record import Record
from ai_economist_env.records.recorder import Recorder

__all__ = ["Record", "Recorder", "load_record", "record_episode", "replay", "save_record"]
