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

    /// Pointing takes effect in the next frame, so that the panes agree whichever is drawn first.
    pub fn point_at(&mut self, index: usize) {
        self.pointed = Some(index);
    }

    /// Returns whether it has moved.
    pub fn end_frame(&mut self) -> bool {
        let next = self.pointed.take().or(self.chosen);
        std::mem::replace(&mut self.lit, next) != next
    }
}

/// The panes of a workspace, of which presenter mode shows one.
#[derive(Default)]
pub struct Slides {
    pub index: usize,
    /// As last shown.
    pub titles: Vec<String>,
}

impl Slides {
    /// Takes the titles of the slides that there are now, and keeps the index among them.
    pub fn list(&mut self, titles: Vec<String>) {
        if let Some(last) = titles.len().checked_sub(1) {
            self.index = self.index.min(last);
        }
        self.titles = titles;
    }

    /// Returns whether there was one in that direction.
    pub fn step(&mut self, by: isize) -> bool {
        let next = self.index.checked_add_signed(by).filter(|next| *next < self.titles.len());
        next.inspect(|next| self.index = *next).is_some()
    }
}

pub struct Screen {
    /// Of the window, in points.
    pub size: [f32; 2],
    pub slides: Slides,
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
            size: [0.0; 2],
            slides: Slides::default(),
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
            (true, _) => Style::presenter(self.size),
            (false, true) => Style::LIGHT,
            (false, false) => Style::DARK,
        }
    }
}
