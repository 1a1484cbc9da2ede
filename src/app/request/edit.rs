//! The edits of the scene that a panel can ask for.

use serde_json::Value;

use backdrift_core::base::{Error, Point};
use backdrift_core::recovery::plan::Plan;
use backdrift_core::scenario::{Experiment, FlowKind, Height, Noise, Quantities, Quantity, Shape, Side};
use backdrift_core::study::horizon::Trial;
use backdrift_report::remedy::Remedy;

/// An edit names what is to change, and is applied to the scene as it is by then. So two edits in one frame both
/// count, as when the click on a button also ends the typing in a field.
pub enum Edit {
    /// Sets one key of the preset.
    Set { key: String, value: Value },
    /// Puts another scene in the place of this one, as a step that can be undone.
    Replace(Box<Experiment>),
    /// Leaves the scene alone, and says in the status bar why an edit could not be made.
    Refuse(Error),
    /// Makes the change that a warning offers.
    ApplyRemedy(Remedy),

    /// Places a source of the usual intensity, and selects it.
    AddSource(Point),
    /// Moves the release of one source, or with `None` that of all.
    SetReleaseTime { source: Option<usize>, time: f64 },
    /// Makes a region solid, or lets things into it again.
    SetSolid { region: usize, is_solid: bool },
    /// Makes a region one that only marks a place, or gives it a medium of its own again.
    SetMarker { region: usize, is_marker: bool },
    /// Adds a region that only marks a place, so that its chance of a source is shown.
    MarkArea(Shape),
    /// Takes a corner out of a polygon.
    DeleteCorner { region: usize, corner: usize },
    /// Gives a wall the next kind that the scene allows.
    TurnWall(Side),
    /// Chooses where the velocity comes from.
    SetFlow(FlowKind),
    /// Sets the velocity of the medium.
    SetVelocity([f64; 2]),
    /// Gives leaks and sensors their heights above the ground, or takes them away.
    SetHeight(Option<Height>),
    /// Moves the edges of the backdrop.
    SetBackdropExtent([f64; 4]),
    /// Takes the backdrop out of the scene.
    RemoveBackdrop,

    /// Has the scene read this many times, at even steps up to T.
    SetReadingCount(usize),
    /// Replaces all sensors. Their places are given as shares of the domain's width and height.
    PlaceSensors(Vec<[f64; 2]>),
    /// Adds the readings that a plan proposes, which ends the planning.
    AdoptPlan(Box<Plan>),
    /// Undoes the user's choice about the reading within `reach` of `at`, or else makes one.
    JudgeReading { at: Point, reach: f64 },
    /// Excludes the readings in an area.
    Mask(Shape),
    /// Forgets which readings and areas were excluded or put back by hand.
    ForgetChoices,
    /// Goes back from measured data to synthetic ones.
    RemoveData,

    /// Says whether a quantity is fitted beside the sources.
    Fit { quantity: Quantity, is_fitted: bool },
    /// Chooses whether one release time is fitted, or one for each source, or with `None` neither.
    FitReleaseTime(Option<Quantity>),
    /// Sets β as a share of β₀.
    SetBetaRatio(f64),
    /// Lets the solver run with steps that break the condition for convergence.
    AllowUnsafeSteps,
    /// Makes the scene that of one of the Horizon's trials, with the noise and the unknowns of its study.
    LoadTrial { trial: Trial, noise: Noise, fitted: Quantities },
}
