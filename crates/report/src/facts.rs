//! What an answer assumes and what it has fitted beside the sources, in words and with units.

use crate::places::{bearing, compass};
use crate::units::Dimension::{self, *};
use crate::units::WithUnits;
use backdrift_core::base::text::{counted, digits, listed, percent, short, with_error};
use backdrift_core::base::{distance, vector};
use backdrift_core::recovery::{Fitted, NORMAL_95, Unseen};
use backdrift_core::run::Run;
use backdrift_core::scenario::{Background, Errors, FlowKind, Height, Scenario, Side, Wall};

/// One thing that an answer rests on, as a row of a table.
pub struct Fact {
    pub name: &'static str,
    pub value: String,
    pub is_fitted: bool,
}

/// Writes a fitted value with its 95 % interval.
fn interval(Fitted { value, sd }: Fitted) -> String {
    with_error(value, NORMAL_95 * sd).join(" ±")
}

/// Writes a quantity that is fitted by its logarithm. A wide interval of it is lopsided, and ± would reach below 0.
fn factor_text(scenario: &Scenario, fitted: Fitted, dimension: Dimension) -> String {
    let (value, factor) = (fitted.value, vector::ratio(NORMAL_95 * fitted.sd, fitted.value).exp());
    match factor {
        ..1.5 => scenario.with_unit(interval(fitted), dimension),
        ..10.0 => {
            let [low, high] = [value / factor, value * factor].map(|end| digits(end, 2));
            scenario.with_unit(format!("between {low} and {high}"), dimension)
        }
        _ => "not determined by these data".to_owned(),
    }
}

/// Writes a quantity that may be 0, but no less.
fn size_text(scenario: &Scenario, fitted: Fitted, dimension: Dimension) -> String {
    let reach = NORMAL_95 * fitted.sd;
    let most = || format!("at most {}", digits(fitted.value.max(0.0) + reach, 2));
    scenario.with_unit(if fitted.value > reach { interval(fitted) } else { most() }, dimension)
}

fn flow_text(run: &Run) -> String {
    let (scenario, fitted) = (&run.experiment.scenario, run.recovery.medium.velocity);
    let velocity = fitted.map_or(scenario.medium.velocity, |fitted| fitted.value);
    let [x, y] = [0, 1].map(|axis| fitted.map_or(short(velocity[axis]), |fitted| interval(fitted.part(axis))));
    let (speed, parts) = (distance(velocity, [0.0; 2]), format!("{x} along x, {y} along y"));
    let has_direction = fitted.is_none_or(|fitted| speed > NORMAL_95 * distance(fitted.sd, [0.0; 2]));
    let uniform = match () {
        _ if speed == 0.0 && fitted.is_none() => "none".to_owned(),
        _ if scenario.domain.river => format!("{} along the river", scenario.with_unit(x, Speed)),
        _ if has_direction && run.experiment.is_survey() => {
            let speed = scenario.amount(speed, Speed);
            format!("{speed} to the {}, bearing {:.0}° ({parts})", compass(velocity), bearing(velocity))
        }
        _ => format!("{} along x, {} along y", scenario.with_unit(x, Speed), scenario.with_unit(y, Speed)),
    };
    match scenario.flow.kind {
        FlowKind::Given => uniform,
        FlowKind::Potential => format!("computed for the site, from {uniform}"),
        FlowKind::Formula => "by the preset's formula".to_owned(),
        FlowKind::File => "from the preset's file".to_owned(),
    }
}

/// Adds the facts of the release. `add` takes a name, the fitted value and the given one, and prefers the fitted.
fn release_facts(run: &Run, add: &mut impl FnMut(&'static str, Option<String>, Option<String>)) {
    let (scenario, found) = (&run.experiment.scenario, &run.recovery.medium);
    let (release, is_timed) = (&scenario.release, run.experiment.is_timed());
    let kind = if release.is_steady() { "at a steady rate" } else { "at once" };
    let lasts = release.duration > 0.0 || found.duration.is_some();
    add("Release", None, Some(if lasts { "evenly, for a limited time" } else { kind }.to_owned()));
    let time = found.release_time.map(|Fitted { value, sd }| scenario.time_text(value, Some(sd)));
    let given = (is_timed && !scenario.fits_release_time()).then(|| scenario.when(release.time));
    add(if release.is_steady() { "Leaking since" } else { "Released" }, time, given);
    add("Time since the release", None, (!is_timed).then(|| scenario.amount(scenario.time.end, Duration)));
    for (name, fitted, given, dimension) in [
        ("Duration of the release", found.duration, release.duration, Duration),
        ("Width of the patch", found.width, release.width, Length),
    ] {
        let fitted = fitted.map(|fitted| size_text(scenario, fitted, dimension));
        add(name, fitted, (given > 0.0).then(|| scenario.amount(given, dimension)));
    }
}

/// Adds the facts of the flow, the medium and the walls, in the same way.
fn medium_facts(run: &Run, add: &mut impl FnMut(&'static str, Option<String>, Option<String>)) {
    let (scenario, found) = (&run.experiment.scenario, &run.recovery.medium);
    let (medium, flow) = (&scenario.medium, flow_text(run));
    add("Flow", found.velocity.map(|_| flow.clone()), Some(flow));
    let turn = (scenario.flow.turn != 0.0).then(|| short(scenario.flow.turn));
    add("Turn of the flow, degrees anticlockwise", found.flow_turn.map(interval), turn);
    let spread = found.spread.map(|fitted| size_text(scenario, fitted, Number));
    add("Spread", spread, (medium.spread > 0.0).then(|| short(medium.spread)));
    let heights = scenario.height.map(|Height { source, sensors, spread }| {
        let [source, sensors] = [source, sensors].map(|height| scenario.amount(height, Length));
        format!("sources at {source}, sensors at {sensors}, with a vertical spread of {}", short(spread))
    });
    add("Heights", None, heights);
    let given = scenario.typical_medium().diffusivity;
    let diffusivity = found.diffusivity_scale.map(|Fitted { value, sd }| {
        factor_text(scenario, Fitted { value: value * given, sd: sd * given }, Diffusivity)
    });
    let name = if medium.pattern.is_some() { "Diffusivity, geometric mean" } else { "Diffusivity" };
    add(name, diffusivity, (given > 0.0).then(|| scenario.amount(given, Diffusivity)));
    let has_others = scenario.regions.iter().any(|region| region.diffusivity.is_some());
    let factor = found.diffusivity_scale.filter(|_| has_others).map(|scale| factor_text(scenario, scale, Number));
    add("Factor on every region's diffusivity", factor, None);
    let ratio = found.anisotropy.map(|fitted| factor_text(scenario, fitted, Number));
    add("Anisotropy, along over across", ratio, (medium.anisotropy != 1.0).then(|| short(medium.anisotropy)));
    add("Axis, degrees from +x", found.axis.map(interval), medium.axis.map(short));
    for (side, name) in ["Dispersivity along the flow", "Dispersivity across it"]
        .into_iter()
        .enumerate()
        .take(run.problem.model.grid().axes())
    {
        let fitted = found.dispersivity.map(|pair| size_text(scenario, pair.part(side), Length));
        add(
            name,
            fitted,
            (medium.dispersivity != [0.0; 2]).then(|| scenario.amount(medium.dispersivity[side], Length)),
        );
    }
    let decay = if medium.decay > 0.0 { scenario.amount(medium.decay, Rate) } else { "none".to_owned() };
    add("Decay", found.decay.map(|fitted| size_text(scenario, fitted, Rate)), Some(decay));
    add("Thickness", None, medium.thickness.map(|thickness| scenario.amount(thickness, Length)));
    add("Porosity", None, scenario.flow.porosity.map(short));
    let regions = format!("{} with other properties, as drawn", counted(scenario.regions.len(), "region"));
    add(
        "River",
        None,
        scenario
            .domain
            .river
            .then(|| format!("{} wide, and mixed across", scenario.amount(scenario.domain.size[1], Length))),
    );
    let [least, most] = scenario.diffusivities().range().map(|end| scenario.amount(end, Diffusivity));
    let varying = medium.pattern.as_ref().map(|_| format!("a diffusivity that varies from {least} to {most}"));
    let parts: Vec<String> = varying.into_iter().chain((!scenario.regions.is_empty()).then_some(regions)).collect();
    add("Medium", None, Some(if parts.is_empty() { "the same everywhere".to_owned() } else { parts.join("; ") }));
    let walls = scenario.domain.boundary();
    let each = Side::ALL.map(|side| format!("{} {}", side.name(), walls.at(side).name())).join(", ");
    let alike = Wall::ALL.into_iter().find(|wall| Side::ALL.iter().all(|side| walls.at(*side) == *wall));
    add("Edges of the map", None, Some(alike.map_or(each, |wall| wall.name().to_owned())));
}

/// Lists all that the answer rests on, given or fitted. Each interval is one of 95 %.
pub fn facts(run: &Run) -> Vec<Fact> {
    let (scenario, mut facts) = (&run.experiment.scenario, Vec::new());
    let mut add = |name, fitted: Option<String>, given: Option<String>| {
        let is_fitted = fitted.is_some();
        facts.extend(fitted.or(given).map(|value| Fact { name, value, is_fitted }));
    };
    release_facts(run, &mut add);
    medium_facts(run, &mut add);
    let mean = if scenario.observation.background > Background::Constant { " on average" } else { "" };
    let background = run.recovery.background.map(|level| scenario.with_unit(digits(level, 4), Reading) + mean);
    add("Background", background, Some("none".to_owned()));
    facts
}

/// Says how the readings were weighed.
pub fn errors_text(run: &Run) -> &'static str {
    match run.recovery.errors {
        Errors::Auto => "as stated with the readings",
        Errors::Equal => "the same for all readings",
        Errors::Proportional => "in proportion to the value",
        Errors::Counts => "as of counts, growing with the root of the value",
    }
}

/// Says what else could be there. A limit above all that was found rules nothing out, and its number would only mislead.
pub fn detection_limit(run: &Run) -> Option<String> {
    let (Unseen { intensity, share }, scenario) = (run.recovery.unseen?, &run.experiment.scenario);
    let strongest = run.recovery.sources.first().map(|source| source.intensity.abs());
    Some(match strongest.map(|strongest| intensity / strongest) {
        Some(1.0..) => format!(
            "The readings do not reach all of the map: in over {} of it, an equally strong source could go unseen.",
            percent(1.0 - share)
        ),
        Some(part) => format!(
            "Another source of {} of the strongest would have shown, in {} of the map.",
            percent(part),
            percent(share)
        ),
        // Readings that are all alike say nothing of the noise.
        None if run.recovery.relative_residual == 0.0 => return None,
        None => format!(
            "A source above {} would have shown, in {} of the map.",
            scenario.with_unit(digits(intensity, 2), Intensity),
            percent(share)
        ),
    })
}

/// Says what was fitted beside the sources and what became of the readings, a line for each.
pub fn fitted_extras(run: &Run) -> Vec<String> {
    let fitted = facts(run).into_iter().filter(|fact| fact.is_fitted);
    let tally = |count: usize, what: &str| (count > 0).then(|| format!("{what}: {}", counted(count, "reading")));
    let lines = [
        (run.recovery.errors != Errors::Equal).then(|| format!("Errors: {}", errors_text(run))),
        tally(run.problem.observed.limits.len(), "Taken as limits (not detected, or clipped)"),
        named_outliers(run),
        tally(run.problem.excluded.len(), "Excluded by hand"),
        detection_limit(run),
    ];
    fitted.map(|Fact { name, value, .. }| format!("{name}: {value}")).chain(lines.into_iter().flatten()).collect()
}

/// Lists the wells or sensors that have readings set aside, if they have names.
fn named_outliers(run: &Run) -> Option<String> {
    const MOST: usize = 8;
    let mut names: Vec<String> = Vec::new();
    for name in run.recovery.outliers.iter().filter_map(|outlier| run.experiment.name_at(outlier.position)) {
        if names.len() <= MOST && !names.contains(&name) {
            names.push(name);
        }
    }
    names.iter_mut().skip(MOST).for_each(|name| *name = "others".to_owned());
    (!names.is_empty()).then(|| format!("Readings set aside at: {}", listed(&names, "and")))
}

#[cfg(test)]
#[test]
fn an_interval_never_reaches_below_zero_and_a_useless_one_says_so() {
    let mut scenario = Scenario::blank();
    (scenario.units.length, scenario.time.unit) = ("m".into(), Some(backdrift_core::scenario::TimeUnit::Day));
    let texts = [(0.5, 0.01), (0.5, 0.2), (0.04, 15.0)].map(|(value, sd)| Fitted { value, sd });
    assert_eq!(
        texts.map(|fitted| factor_text(&scenario, fitted, Diffusivity)),
        ["0.500 ±0.020 m²/day", "between 0.23 and 1.1 m²/day", "not determined by these data"]
    );
    assert_eq!(size_text(&scenario, Fitted { value: 1.0, sd: 2.0 }, Duration), "at most 4.9 days");
}
