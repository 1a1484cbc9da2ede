//! The changes that leave the scene alone: of how things are shown, and of the solve that is on show.

use crate::app::layout::Layout;
use backdrift_core::base::Point;
use backdrift_figure::Sheet;
use backdrift_figure::map::Lens;
use backdrift_figure::relief::Camera;

/// A screen change alters how things are shown.
pub enum ScreenChange {
    /// Pans and zooms all maps.
    Lens(Lens),
    /// Orbits all views in 3D.
    Camera(Camera),
    /// Lights up a found source. It is sent in every frame in which the source is pointed at.
    PointAt(usize),
    /// Lights up the terms of a setting in the equations. It is sent in every frame in which its control is pointed at.
    PointAtSetting(String),
    /// Keeps a found source lit, or none.
    ChooseSource(Option<usize>),
    /// Places a guess of the class, or takes back the one within `reach`.
    Guess { at: Point, reach: f64 },
    /// Takes all guesses away.
    ClearGuesses,
    /// Presents the slide with this index.
    Slide(usize),
    /// Gives the titles of the slides that there are. It is sent in every frame of presenter mode.
    ListSlides(Vec<String>),
    /// Keeps what the user has made of a workspace's panes under that workspace's name.
    Arrange { name: String, layout: Layout },
    /// Keeps the choices for figures.
    Sheet(Sheet),
    /// Sets the address of the web page that links open.
    #[cfg(not(target_arch = "wasm32"))]
    LinkSite(String),
}

/// A solve change steers the running solve, or chooses the moment of it that is on show.
pub enum SolveChange {
    /// Ends the running solve without an answer.
    Stop,
    /// Ends the search, and makes its answer so far the result.
    KeepAnswer,
    /// Plays or pauses the iterates.
    ToggleIterates,
    /// Goes on by this many iterates, or back.
    StepIterates(isize),
    /// Shows the frame of the solve that has this index.
    ShowIterate(usize),
    /// Sets how many iterates play in a second.
    Pace(f64),
    /// Plays or pauses the spreading from 0 to T.
    ToggleSpreading,
    /// Shows the spreading at this share of T.
    ShowSpreading(f64),
    /// Plays or pauses the time of a series.
    ToggleTime,
    /// Shows a series at this time.
    ShowTime(f64),
    /// Follows a place through time, or none.
    FollowWell(Option<Point>),
    /// Sets how many further readings are planned.
    PlanCount(usize),
}
