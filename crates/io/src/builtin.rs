//! The presets and lessons that are compiled into the program. Their files are in the top-level folder `presets/`.

pub use backdrift_presets::{LESSONS, preset_names, preset_text};

/// The window shows this preset at its first launch.
pub const FIRST: &str = "four-releases";
