//! How things are shown. Nothing here changes a scene or a result.

use super::guesses::Guesses;
use super::preferences::Preferences;
use super::textures::Textures;
use backdrift_figure::Style;
use backdrift_figure::map::Lens;
use backdrift_figure::relief::Camera;

/// The found source that is lit up wherever it shows, by its place in the result.
#[derive(Default)]
pub struct Spotlight {
    /// Stays lit while nothing else is pointed at.
    pub chosen: Option<usize>,
    pointed: Option<usize>,
    lit: Option<usize>,
}

impl Spotlight {
    pub fn lit(&self) -> Option<usize> {
        self.lit
    }

    /// Takes effect in the next frame, so that the panes agree whichever is drawn first.
    pub fn point_at(&mut self, index: Option<usize>) {
        self.pointed = index.or(self.pointed);
    }

    /// Returns whether it has moved.
    pub fn end_frame(&mut self) -> bool {
        let next = self.pointed.take().or(self.chosen);
        std::mem::replace(&mut self.lit, next) != next
    }
}

pub struct Screen {
    pub spotlight: Spotlight,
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
            spotlight: Spotlight::default(),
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
}
