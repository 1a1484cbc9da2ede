//! The presets and lessons of this folder, as text that is compiled into the program.
//!
//! It is a part of the package `backdrift` and promises nothing: any item may change in any release.
//! A new file in this folder becomes built in when its name is added to one of the two lists.

macro_rules! embed {
    ($folder:literal: $($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!($folder, $name, ".toml")))),*]
    };
}

/// The name and the TOML text of each preset, in the order in which they are listed to users.
pub const PRESETS: &[(&str, &str)] = embed!("":
    "four-releases", "still-water", "river-spill", "layered-aquifer", "chip-hot-spots", "sensor-net", "source-and-sink",
    "smoke-in-a-town", "canal-spill", "gravel-channel", "stirred-tank", "gradient", "patchy-ground",
    "field-survey", "noisy-camera", "well-field", "ink-film",
    "fence-line", "river-stations", "swaying-gyres",
    "paper-case-1", "paper-case-2", "paper-case-3", "paper-case-1-noisy", "paper-case-2-noisy", "paper-case-3-noisy",
    "paper-heat", "paper-long-horizon", "paper-long-horizon-pair",
);

/// The name and the TOML text of each lesson, in the order in which they are taught.
pub const LESSONS: &[(&str, &str)] = embed!("lessons/":
    "1-diffusion-forgets", "2-beta-and-tau", "3-the-horizon", "4-layers-and-sensors", "5-inverse-crime",
    "6-real-measurements", "7-walls-and-stirring", "8-wells-over-time", "9-a-veering-wind", "10-all-the-answers",
    "11-a-whole-lecture",
);

/// Returns the names of the presets, in the order of [`PRESETS`].
pub fn preset_names() -> impl Iterator<Item = &'static str> {
    PRESETS.iter().map(|(name, _)| *name)
}

/// Returns the TOML text of the preset with this name, if there is one.
pub fn preset_text(name: &str) -> Option<&'static str> {
    PRESETS.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}
