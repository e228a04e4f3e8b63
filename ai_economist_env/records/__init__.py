"""Full records of episodes: play one, save it, read it as tables, replay it."""

from ai_economist_env.gather_build.records.files import load_record, save_record
from ai_economist_env.gather_build.records.playing import record_episode, replay
from ai_economist_env.gather_build.records.record import Record
from ai_economist_env.gather_build.records.recorder import Recorder
from ai_economist_env.gather_build.records.recorder import fits_a_record as fits_a_record

__all__ = ["Record", "Recorder", "load_record", "record_episode", "replay", "save_record"]
