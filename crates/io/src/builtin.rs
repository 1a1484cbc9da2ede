//! The presets and lessons that are compiled into the program.

macro_rules! embed {
    ($folder:literal: $($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../presets/", $folder, $name, ".toml")))),*]
    };
}

/// What the window shows at its first launch.
pub const FIRST: &str = "four-releases";

const PRESETS: &[(&str, &str)] = embed!("":
    "four-releases", "still-water", "river-spill", "layered-aquifer", "chip-hot-spots", "sensor-net", "source-and-sink",
    "smoke-in-a-town", "canal-spill", "gravel-channel", "stirred-tank",
    "field-survey", "noisy-camera", "well-field", "ink-film",
    "fence-line", "river-stations", "swaying-gyres",
    "paper-case-1", "paper-case-2", "paper-case-3", "paper-case-1-noisy", "paper-case-2-noisy", "paper-case-3-noisy",
    "paper-heat", "paper-long-horizon", "paper-long-horizon-pair",
);

pub const LESSONS: &[(&str, &str)] = embed!("lessons/": "1-diffusion-forgets", "2-beta-and-tau", "3-the-horizon", "4-layers-and-sensors", "5-inverse-crime", "6-real-measurements", "7-walls-and-stirring", "8-wells-over-time", "9-a-veering-wind");

pub fn preset_names() -> impl Iterator<Item = &'static str> {
    PRESETS.iter().map(|(name, _)| *name)
}

pub fn preset_text(name: &str) -> Option<&'static str> {
    PRESETS.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}
