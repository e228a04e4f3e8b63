-- Version 2 of a study's database. Times are UTC, in ISO 8601.

CREATE TABLE study (
    created_at TEXT NOT NULL,
    seed INTEGER NOT NULL,
    invitation TEXT NOT NULL,  -- the secret in the participants' link
    config TEXT NOT NULL,      -- JSON: the study's config, with every default
    economy TEXT NOT NULL,     -- JSON: the economy's, with the map's rows
    schedules TEXT NOT NULL,   -- JSON: planner -> its one rate in each of the economy's brackets,
                               -- or null if it has none
    treatments TEXT,           -- JSON: planner -> the cutoffs, the rates (one row, a row a period,
                               -- or null), what was given, and notes; null if begun in version 1
    counterbalanced INTEGER NOT NULL DEFAULT 0  -- 0: each group draws its order by itself
);

CREATE TABLE groups (
    id INTEGER PRIMARY KEY,
    formed_at TEXT NOT NULL,
    plan TEXT NOT NULL         -- JSON: [planner, seed] of each round
);

CREATE TABLE participants (
    id INTEGER PRIMARY KEY,
    token_digest TEXT NOT NULL UNIQUE,  -- SHA-256
    label TEXT,                -- the ID that they typed
    joined_at TEXT NOT NULL,
    group_id INTEGER REFERENCES groups,
    seat INTEGER,
    finished_at TEXT,
    code TEXT UNIQUE,
    answers TEXT,              -- JSON: question -> answer
    reached TEXT               -- 'lobby' or 'survey': the last that they chose to go on to
);

CREATE TABLE retired_tokens (
    digest TEXT PRIMARY KEY,
    reason TEXT NOT NULL       -- 'replaced' or 'signed-out'
);

CREATE TABLE episodes (
    id INTEGER PRIMARY KEY,
    group_id INTEGER NOT NULL REFERENCES groups,
    round INTEGER NOT NULL,    -- from 1
    planner TEXT NOT NULL,
    seed INTEGER NOT NULL,
    finished_at TEXT NOT NULL,
    productivity REAL NOT NULL,
    equality REAL NOT NULL,
    inverse_income_utility REAL NOT NULL,
    late_p99_ms REAL NOT NULL,
    late_max_ms REAL NOT NULL,
    record BLOB NOT NULL,      -- the bytes of the episode's record, an .npz file
    UNIQUE (group_id, round)
);

CREATE TABLE seats (
    episode_id INTEGER NOT NULL REFERENCES episodes,
    seat INTEGER NOT NULL,
    participant_id INTEGER REFERENCES participants,  -- null: a bot's
    house_price REAL NOT NULL,
    houses INTEGER NOT NULL,
    coin REAL NOT NULL,
    labor REAL NOT NULL,
    utility REAL NOT NULL,
    tax_paid REAL NOT NULL,
    transfers REAL NOT NULL,
    bonus REAL NOT NULL,
    active_steps INTEGER NOT NULL,  -- on which the person sent an action
    away_steps INTEGER NOT NULL,    -- on which nobody was connected
    bot_steps INTEGER NOT NULL,
    PRIMARY KEY (episode_id, seat)
);
