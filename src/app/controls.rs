//! How each setting is named, explained and turned. The side panel and the lessons share this.

use backdrift_core::base::text::{listed, round_down, sentence};
use backdrift_core::scenario::{FlowKind, Region, Scenario, key_parts};
use backdrift_core::transport::Physics;

pub enum Kind {
    Number,
    /// A number with a slider over the range, which typing may leave.
    Slider {
        range: [f64; 2],
        logarithmic: bool,
    },
    /// Two numbers.
    Pair,
    Switch,
    /// Values in the preset, each with its label.
    Choice(&'static [(&'static str, &'static str)]),
}

pub struct Control {
    pub label: String,
    pub tip: &'static str,
    pub kind: Kind,
    /// What the preset's value is multiplied by for display.
    pub factor: f64,
}

const WALLS: &[(&str, &str)] = &[("absorbing", "Absorbing"), ("closed", "Closed"), ("open", "Open")];
const WALL_TIP: &str = "An absorbing wall takes all that reaches it, a closed one lets nothing through, and beyond an open one the medium goes on. \
                        Clicking a wall in the scene changes it too.";

pub const NOISE_KINDS: &[(&str, &str)] =
    &[("equal", "Equal"), ("proportional", "In proportion"), ("counts", "Counts"), ("clutter", "Clutter")];

/// From a plume of one cell to one that fills the domain.
pub fn time_range(scenario: &Scenario) -> [f64; 2] {
    let (domain, d) = (&scenario.domain, scenario.typical_medium().diffusivity);
    if d == 0.0 || domain.river {
        // There the flow sets the time, and not the spreading.
        let crossing =
            Some(domain.size[0] / Physics::of(scenario).speed()).filter(|time| time.is_finite()).unwrap_or(1.0);
        return [-1.0, 3.0].map(|more| 10f64.powf(crossing.log10().floor() + more));
    }
    [0.5 * domain.spacing().powi(2), 0.25 * domain.short_side().powi(2)].map(|square| round_down(square / d))
}

/// From zero to a round number that is two to five times the value.
fn round_parameter(value: f64) -> [f64; 2] {
    let end = if value == 0.0 { 1.0 } else { round_down(5.0 * value.abs()) };
    if value < 0.0 { [-end, 0.0] } else { [0.0, end] }
}

#[rustfmt::skip]
pub fn describe(key: &str, scenario: &Scenario) -> Control {
    use Kind::{Choice, Number, Pair, Switch};
    let ratios = |range| Kind::Slider { range, logarithmic: true };
    let evenly = |range| Kind::Slider { range, logarithmic: false };
    let last = key.rsplit('.').next().unwrap_or(key);
    let (label, kind, tip) = match (key, last) {
        _ if key.starts_with("parameters.") => (last, evenly(round_parameter(scenario.parameters.get(last).copied().unwrap_or(1.0))),
            "A parameter of the scene's formulas. Type a value to go beyond the slider."),
        (_, "median") => ("Median", Number, "Half of the field lies below it."),
        (_, "log_sd") => ("Deviation of ln d", evenly([0.0, 2.0]), "At 0.7, two thirds of the field lie within a factor of 2 of the median."),
        (_, "length") if key.contains("diffusivity") => ("Correlation length", Number, "About the radius of a patch."),
        (_, "seed") if key.contains("diffusivity") => ("Seed of the field", Number, "The same seed gives the same field on every grid and machine."),
        (_, "range") => ("Darkest, brightest", Pair, "The diffusivities that the picture's extremes stand for."),
        ("time.final", _) => ("Final time T", ratios(time_range(scenario)),
            "How long after the release the observation is made. The later, the more the plumes have blended."),
        ("noise.level", _) => ("Noise, %", evenly([0.0, 0.3]), "The size of the noise as a share of the clean observation."),
        ("noise.kind", _) => ("Kind of noise", Choice(NOISE_KINDS), "How the noise depends on the value, and on the neighbours."),
        ("noise.outliers", _) => ("Gross errors, %", evenly([0.0, 0.1]), "The share of the readings that are far too high: hot pixels, typos."),
        ("observation.errors", _) => ("Errors",
            Choice(&[("auto", "Find out"), ("equal", "All equal"), ("proportional", "In proportion"), ("counts", "Counts")]),
            "How the refined method weighs the readings. Left to itself it takes stated errors, or else what the residual shows."),
        ("noise.seed", _) => ("Noise seed", Number, "The same seed gives the same noise on every machine."),
        ("solver.beta_ratio", _) => ("Sparsity β / β₀", ratios([1e-4, 1.0]),
            "Raising it shrinks the iterate's support, and drops weak peaks. From β₀ on, the iterate is zero."),
        ("solver.beta", _) => ("Absolute β", Number, "β itself, instead of a share of β₀."),
        ("solver.tau", _) => ("Smoothing τ", ratios([1e-5, 1.0]),
            "Raising it speeds up stage one and broadens the peaks. 0 is the model of Monge and Zuazua."),
        ("solver.method", _) => ("Method", Choice(&[("refined", "Refined"), ("two-stage", "Two-stage (paper)")]),
            "The paper's method stops at peaks on nodes. The refined one slides them, settles their number and gives error bars."),
        ("solver.algorithm", _) => ("Algorithm",
            Choice(&[("generalized", "Generalized"), ("chambolle-pock", "Chambolle–Pock"), ("gradient", "Gradient")]),
            "How stage one minimises J."),
        ("solver.theta", _) => ("Extrapolation θ", Number, "Between 0 and 1. Below 1, less relaxation is safe."),
        ("solver.rho", _) => ("Relaxation ρ", Number, "Below 2. Around 1.8 takes the fewest iterations. Leave it empty to have it chosen."),
        ("solver.r", _) => ("Primal step r", Number, "Leave it empty to have it chosen from ‖L*L‖."),
        ("solver.s", _) => ("Dual step s", Number, "Convergence needs r·s·‖L*L‖ < 1. Leave it empty to have it chosen."),
        ("solver.eta", _) => ("Gradient step η", Number, "Leave it empty to have it chosen from ‖L*L‖."),
        ("solver.tolerance", _) => ("Tolerance", Number, "Stage one stops once an iteration changes less than this share."),
        ("solver.max_iterations", _) => ("Most iterations", Number, "Stage one stops here, and warns."),
        ("solver.peak_threshold", _) => ("Peak threshold", Number, "Stage two drops peaks below this share of the highest."),
        ("solver.max_sources", _) => ("Most sources", Number, "The search stops here, and warns."),
        ("solver.sources_only", _) => ("Sources only, no sinks", Switch, "Forbids negative intensities."),
        ("solver.fit_diffusivity", _) => ("Fit the diffusivity", Switch, "Finds one factor on all diffusivities, with its error bar."),
        ("solver.allow_unsafe_steps", _) => ("Allow unsafe steps", Switch, "Runs steps that break the convergence condition."),
        ("model.scheme", _) => ("Scheme", Choice(&[("accurate", "Accurate"), ("paper", "Paper (Euler)")]),
            "The paper's scheme takes a few backward Euler steps, which is far from the true equation."),
        ("model.time_step", _) => ("Time step Δt", Number, "Of the paper's scheme."),
        ("observation.generator", _) => ("Data from", Choice(&[("fine", "A finer grid"), ("same", "The same model")]),
            "Data made by the model that inverts them make it look too good: the inverse crime."),
        ("observation.background", _) => ("Background", Choice(&[("none", "None"), ("constant", "Constant"), ("plane", "Tilted"), ("smooth", "Smooth"), ("per-sensor", "For each sensor")]),
            "What lies under the plumes, and is fitted with them."),
        ("medium.anisotropy", _) => ("Anisotropy", Number, "How many times as fast things spread along the axis as across it. d is the rate along it."),
        ("medium.axis", _) => ("Axis, degrees", Number, "From +x, anticlockwise. Empty, it follows the flow."),
        ("medium.dispersivity", _) => ("Dispersivity", Pair, "Lengths along the flow and across it. Times the local speed, they add to the diffusivity."),
        ("medium.spread", _) => ("Spread", Number, "A puff's deviation over the way that it has travelled: about 0.1 in still weather, and 0.3 in a wind that meanders."),
        ("height.source", _) => ("Height of the leaks", Number, "Above the ground, which reflects the plume."),
        ("height.sensors", _) => ("Height of the sensors", Number, "Above the ground. A column z or height gives each its own."),
        ("medium.molar_mass", _) => ("Molar mass", Number, "In g/mol, for a gas that the menu lacks."),
        ("observation.averaging", _) => ("Mean over", Number, "Each reading is the mean over so long before its time. With 0 it is of an instant."),
        ("height.spread", _) => ("Vertical spread", Number, "A puff's vertical deviation over its way. The rates grow in proportion to it, and the readings cannot tell it."),
        ("flow.direction", _) => ("Bearings say", Choice(&[("from", "Where from"), ("to", "Where to")]), "A wind is named by where it comes from, and a current by where it goes."),
        ("flow.turn", _) => ("Turned by, °", Number, "Turns every velocity anticlockwise, for a vane that does not point north."),
        ("domain.river", _) => ("A river, mixed across", Switch, "Only the distance along x counts. The banks are closed, and readings need no y."),
        ("medium.decay", _) => ("Decay rate", Number, "The share that is lost per unit of time. Intensities are those at the release."),
        ("medium.thickness", _) => ("Thickness", Number, "Of the layer that the readings stand for. With the porosity it turns intensities into masses."),
        ("flow.porosity", _) => ("Porosity", Number, "The share of the medium that water fills; 1 for open water. It also turns a Darcy flux into a velocity."),
        ("domain.geographic", _) => ("Lon., lat. of 0", Pair, "The longitude and latitude of x = y = 0. With it, sources are also given in degrees."),
        ("backdrop.opacity", _) => ("Opacity", evenly([0.0, 1.0]), "How strongly the backdrop shows."),
        ("solver.fit.anisotropy", _) => ("Fit the anisotropy", Switch, "Finds how much faster things spread along the axis."),
        ("solver.fit.axis", _) => ("Fit its axis", Switch, "Finds the direction of the fastest spreading."),
        ("solver.fit.velocity", _) => ("Fit the flow", Switch, "Finds the velocity, from a rough guess. That takes readings at several times."),
        ("solver.fit.decay", _) => ("Fit the decay", Switch, "Finds the rate of decay. That takes readings at several times."),
        ("solver.fit.dispersivity", _) => ("Fit the dispersivities", Switch, "Finds the lengths by which the flow spreads things, along it and across."),
        ("solver.fit.duration", _) => ("Fit the duration", Switch, "Finds how long the release lasted, one for all sources. That takes readings at several times."),
        ("solver.fit.spread", _) => ("Fit the spread", Switch, "Finds how fast the puffs widen with the way that they travel."),
        ("solver.fit.flow-turn", _) => ("Fit the vane's offset", Switch, "Finds one angle by which every velocity is off, as when a vane does not point north."),
        ("solver.fit.width", _) => ("Fit the patch", Switch, "Finds how wide the release was, one for all sources."),
        ("release.duration", _) => (if scenario.release.is_steady() { "Ends after" } else { "Lasts for" }, Number,
            "The mass leaves evenly over this long. A leak ends after it. With 0, a release is instant and a leak goes on."),
        ("release.width", _) => ("Patch width", Number, "The standard deviation of the round patch that each source covers. With 0 it is a point."),
        ("release.kind", _) => ("Release", Choice(&[("instant", "At once"), ("steady", "A steady leak")]),
            "A leak goes on from its start, and its intensity is a rate."),
        ("release.time", _) => (if scenario.fits_release_time() && scenario.observation.file.is_some() { "First guess" } else { "Released at" }, Number,
            "When the release was, or the leak began. Its marker over the time slider can be dragged."),
        ("release.earliest", _) => ("Not before", Number, "A fitted time lies between this and the last reading."),
        ("time.unit", _) => ("Time in", Choice(&[("second", "Seconds"), ("minute", "Minutes"), ("hour", "Hours"), ("day", "Days"), ("year", "Years")]),
            "Dates are counted in this unit. Diffusivity and velocity are not converted."),
        (_, "time") => ("Released at", Number, "Empty, it is released with the others. Its marker over the time slider can be dragged."),
        ("time.zero", _) => ("Date of t = 0", Number, "With it, times are shown as dates."),
        ("observation.times", _) => ("Times of reading", Number, "When a synthetic scene is read."),
        ("flow.kind", _) => ("Flow", Choice(&[("given", "As given"), ("potential", "Computed"), ("formula", "A formula")]),
            "Where the velocity comes from."),
        ("flow.formula", _) => ("Formula of the flow", Number, "vx and vy, in x and y."),
        ("solver.fit", _) => ("What is fitted", Number, "Beside the sources."),
        ("domain.walls", _) => ("Walls", Choice(WALLS), WALL_TIP),
        ("domain.walls.left", _) => ("Left wall", Choice(WALLS), WALL_TIP),
        ("domain.walls.right", _) => ("Right wall", Choice(WALLS), WALL_TIP),
        ("domain.walls.bottom", _) => ("Bottom wall", Choice(WALLS), WALL_TIP),
        ("domain.walls.top", _) => ("Top wall", Choice(WALLS), WALL_TIP),
        (_, "permeability") => ("Permeability", Number, "Relative to the medium's. Above 1 it draws the flow in, below 1 the flow avoids it."),
        ("domain.origin", _) => ("Origin", Pair, "The lower left corner."),
        ("domain.size", _) => ("Size", Pair, "Width and height."),
        ("domain.spacing", _) => ("Spacing", Number, "The side of a cell. Halving it takes four to eight times as long."),
        (_, "diffusivity") => ("Diffusivity d", Number, "How fast things spread. Empty in a region, it is that of what lies beneath."),
        (_, "velocity") => ("Velocity v", Pair, "The flow along x and y. Empty in a region, it is that of what lies beneath."),
        (_, "velocity[0]") => ("Flow along x", Number, "The velocity's first part."),
        (_, "velocity[1]") => ("Flow along y", Number, "The velocity's second part."),
        (_, "intensity") => ("Intensity", Number, "The mass released. A negative one is a sink."),
        (_, "position") => ("Position", Pair, "Anywhere in the domain, on a node or not."),
        (_, "min") => ("Lower left", Pair, "A corner."),
        (_, "max") => ("Upper right", Pair, "A corner."),
        (_, "center") => ("Centre", Pair, "Of the ellipse."),
        (_, "radii") => ("Radii", Pair, "Along x and y."),
        _ => (key, Number, "A setting of the preset."),
    };
    Control { label: label.to_owned(), tip, kind, factor: if matches!(key, "noise.level" | "noise.outliers") { 100.0 } else { 1.0 } }
}

/// A setting as the side panel names it, with the source or region that it is of. `None` if it has no control.
pub fn label_of(key: &str, scenario: &Scenario) -> Option<String> {
    let parts: Vec<&str> = key_parts(key).collect();
    let (bare, part) =
        match key.strip_suffix("[0]").map(|bare| (bare, " x")).or(key.strip_suffix("[1]").map(|bare| (bare, " y"))) {
            Some((bare, part)) if matches!(describe(bare, scenario).kind, Kind::Pair) => (bare, part),
            _ => (key, ""),
        };
    let label = Some(describe(bare, scenario).label).filter(|label| label != bare).map(|label| label + part);
    let item = |kind: &str, index: &str| Some(format!("{} {}", sentence(kind), index.parse::<usize>().ok()? + 1));
    match parts[..] {
        ["observation", "sensors", index] => item("sensor", index),
        [list @ ("sources" | "regions"), index] => item(list.trim_end_matches('s'), index),
        [list @ ("sources" | "regions"), index, ..] => {
            Some(format!("{}: {}", item(list.trim_end_matches('s'), index)?, label?))
        }
        [section, _, ..] if SECTIONS.contains(&section) => label,
        _ => None,
    }
}

/// Of a preset. A dotted word that starts otherwise is no key, but perhaps a file.
const SECTIONS: [&str; 11] = [
    "parameters",
    "domain",
    "time",
    "release",
    "medium",
    "flow",
    "noise",
    "model",
    "observation",
    "solver",
    "backdrop",
];

/// A message with the labels on the screen in the place of the preset's keys.
pub fn in_labels(message: &str, scenario: &Scenario) -> String {
    let is_of_a_key = |letter: char| letter.is_ascii_alphanumeric() || "._[]".contains(letter);
    let word = |word: &str| {
        let key = word.trim_end_matches(|letter: char| !is_of_a_key(letter)).trim_end_matches('.');
        label_of(key, scenario).map_or(word.to_owned(), |label| format!("“{label}”{}", &word[key.len()..]))
    };
    message.split_inclusive(|letter: char| !is_of_a_key(letter)).map(word).collect()
}

/// A region goes by its name, or else by its shape and its number.
pub fn region_name(region: &Region, index: usize) -> String {
    if region.name.is_empty() { format!("{} {}", region.shape.kind(), index + 1) } else { region.name.clone() }
}

/// Gives a remark on the regions' own velocities if they have no effect, as only a given flow takes them.
pub fn unused_velocities(scenario: &Scenario) -> Option<String> {
    let own = scenario.regions.iter().enumerate().filter(|(_, region)| region.velocity.is_some());
    let names: Vec<String> = own.map(|(index, region)| format!("“{}”", region_name(region, index))).collect();
    let instead = match scenario.flow.kind {
        FlowKind::Given => return None,
        FlowKind::Potential => " A permeability steers a computed flow.",
        _ => "",
    };
    (!names.is_empty()).then(|| {
        format!("The velocity of {} is kept, but counts only with a flow “As given”.{instead}", listed(&names, "and"))
    })
}
