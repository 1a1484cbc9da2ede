//! How things are shown. Nothing here changes a scene or a result.

use super::guesses::Guesses;
use super::preferences::Preferences;
use super::textures::Textures;
use backdrift_figure::Style;
use backdrift_figure::map::Lens;
use backdrift_figure::relief::Camera;

/// In points. A window narrower than this, as on a phone, has its parts one under the other.
pub const NARROW: f32 = 600.0;

/// The key of the control that is pointed at. As with the [`Spotlight`], pointing takes effect in the next frame.
#[derive(Default)]
pub struct PointedSetting {
    now: Option<String>,
    next: Option<String>,
}

impl PointedSetting {
    pub fn now(&self) -> Option<&str> {
        self.now.as_deref()
    }

    pub fn point_at(&mut self, key: String) {
        self.next = Some(key);
    }

    /// Returns whether it has moved.
    pub fn end_frame(&mut self) -> bool {
        std::mem::replace(&mut self.now, self.next.take()) != self.now
    }
}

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

/// The panes of a workspace, of which presenter mode shows one or two.
#[derive(Default)]
pub struct Slides {
    pub index: usize,
    /// The slide that stays on the left while the others are stepped through.
    pub kept: Option<usize>,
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

    /// Gives those on show, from the left, out of `count`.
    pub fn shown(&self, count: usize) -> Vec<usize> {
        let index = self.index.min(count.saturating_sub(1));
        self.kept.filter(|kept| *kept != index && *kept < count).into_iter().chain([index]).collect()
    }

    /// Keeps the slide on show, and puts the next one beside it; or goes back to one.
    pub fn toggle_pair(&mut self) {
        self.kept = self.kept.is_none().then_some(self.index);
        if self.kept.is_some() {
            self.index = (self.index + 1) % self.titles.len().max(1);
        }
    }

    /// Returns whether there was one in that direction.
    pub fn step(&mut self, by: isize) -> bool {
        let beyond = |index: usize| index.checked_add_signed(by).filter(|next| *next < self.titles.len());
        let next = beyond(self.index).and_then(|next| if Some(next) == self.kept { beyond(next) } else { Some(next) });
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
    /// Whether the equations are on show.
    pub mathematics: bool,
    pub pointed_setting: PointedSetting,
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
            mathematics: false,
            pointed_setting: PointedSetting::default(),
            side_panel: None,
            preferences,
            textures: Textures::default(),
        }
    }

    pub fn is_narrow(&self) -> bool {
        self.size[0] < NARROW
    }

    pub fn style(&self) -> Style {
        match (self.presenting, self.preferences.light) {
            (true, _) => Style::presenter(self.size),
            (false, true) => Style::LIGHT,
            (false, false) => Style::DARK,
        }
    }
}
