//! The steps of a solve, and the explanations that its answer was compared with, in words.

use backdrift_core::recovery::{Alternative, Change, Move};
use backdrift_core::run::recording::Frame;
use backdrift_core::scenario::{Background, Quantity, ReleaseKind, Wall, Walls};

/// Says in a few words what a move did.
pub fn move_label(step: Move) -> &'static str {
    match step {
        Move::Peaks => "peaks and least squares",
        Move::Slide => "sliding",
        Move::Add => "a source is added",
        Move::Split => "a source is split",
        Move::Merge => "two sources merge",
        Move::Drop => "a source is dropped",
        Move::Screen => "bad readings go aside",
        Move::Weigh => "the readings are weighed",
        Move::Correlate => "correlated errors are fitted",
        Move::Change => "another scenario fits better",
        Move::Restart => "a fresh start does better",
    }
}

/// Says how far the solve had come at a frame.
pub fn caption(frame: &Frame) -> String {
    match frame.found.as_ref().map(|found| found.step) {
        None => format!("Stage one, k = {}", frame.iteration),
        Some(Some(Move::Peaks)) => format!("Stage two: {}", move_label(Move::Peaks)),
        Some(Some(step)) => format!("Refining: {}", move_label(step)),
        Some(None) => format!("Result, k = {}", frame.iteration),
    }
}

/// Names another explanation, so that it completes "The readings are explained as well with …".
pub fn alternative_name(alternative: Alternative) -> String {
    let name = match alternative {
        Alternative::NoSource => "no source at all",
        Alternative::OneSourceFewer => "one source fewer",
        Alternative::OneSourceMore => "one source more",
        Alternative::Changed(change) => match change {
            Change::Release(ReleaseKind::Steady) => "a steady leak instead",
            Change::Release(ReleaseKind::Instant) => "a single release instead of a leak",
            Change::Background(Background::Plane) => "a tilted background",
            Change::Background(Background::Smooth) => "an uneven background",
            Change::Background(_) => "a constant background",
            Change::Walls(walls) if walls == Walls::all(Wall::Open) => "open walls",
            Change::Walls(_) => "other walls",
            Change::Reversal(_) => "a flow that runs the other way",
            Change::Fit(Quantity::Duration) => "a release of limited duration",
            Change::Fit(Quantity::Width) => "a release over a patch",
            Change::Fit(Quantity::ReleaseTimes) => "a time for each source",
            Change::Fit(Quantity::Axis) => "spreading along another axis",
            Change::Fit(quantity) => return format!("a fitted {}", quantity.name()),
        },
    };
    name.to_owned()
}
