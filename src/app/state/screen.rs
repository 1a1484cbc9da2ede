//! How things are shown. Nothing here changes a scene or a result.

use super::guesses::Guesses;
use super::preferences::Preferences;
use super::textures::Textures;
use crate::figure::Style;
use crate::figure::map::Lens;
use crate::figure::relief::Camera;
use crate::figure::views::Look;

pub struct Screen {
    pub lens: Lens,
    pub camera: Camera,
    pub guesses: Guesses,
    pub presenting: bool,
    /// Whether the side panel is open, where the window's size has not decided it.
    pub side_panel: Option<bool>,
    pub preferences: Preferences,
    pub textures: Textures,
}

impl Screen {
    pub fn new(preferences: Preferences) -> Self {
        Self {
            lens: Lens::default(),
            camera: Camera::OBLIQUE,
            guesses: Guesses::default(),
            presenting: false,
            side_panel: None,
            preferences,
            textures: Textures::default(),
        }
    }

    pub fn style(&self) -> Style {
        match (self.presenting, self.preferences.light) {
            (true, _) => Style::PRESENTER,
            (false, true) => Style::LIGHT,
            (false, false) => Style::DARK,
        }
    }

    pub fn look(&self) -> Look {
        Look { style: self.style(), show_truth: !self.guesses.hidden, locked: None }
    }
}
